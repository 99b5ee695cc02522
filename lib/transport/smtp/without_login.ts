// Whether a server takes mail from a client that does not log in.

import { asciiDomain } from "../punycode.ts";
import { envelopeHint, USE_STARTTLS, WANTS_LOGIN } from "./hints.ts";
import { openConnection } from "./open.ts";
import type { SmtpOptions } from "./options.ts";
import { isPositive, refused } from "./reply.ts";

/**
 * Where the server offers a login or TLS, starts an envelope from and to `address`, with no DATA,
 * and throws if it insists. Gives whether it offers a login.
 */
export async function tryWithoutLogin(
  options: SmtpOptions,
  address: string | undefined,
  signal?: AbortSignal,
): Promise<boolean> {
  const connection = await openConnection({ ...options, host: asciiDomain(options.host) }, signal);
  const { extensions } = connection;
  const envelope = [`MAIL FROM:<${address ?? ""}>`, ...address ? [`RCPT TO:<${address}>`] : []];
  try {
    for (const line of extensions.has("AUTH") || extensions.has("STARTTLS") ? envelope : []) {
      const stage = line.slice(0, 4);
      const reply = await connection.ask(line, stage, signal);
      if (isPositive(reply)) continue;
      const hint = envelopeHint(reply, options);
      if (hint === WANTS_LOGIN || hint === USE_STARTTLS) throw refused(stage, reply, { hint });
      break;
    }
    connection.command("QUIT");
    await connection.flush("QUIT");
    return extensions.has("AUTH");
  } finally {
    connection.destroy();
  }
}
