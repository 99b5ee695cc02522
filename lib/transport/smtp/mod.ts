import { singleLine } from "../../mail/headers.ts";
import { asciiDomain } from "../punycode.ts";
import type { Transport } from "../transport.ts";
import type { SmtpClient } from "./client.ts";
import type { SmtpOptions } from "./options.ts";

/** A dry run and sendmail need none of the network code, so it is loaded on first use. */
export function loadSmtp(): Promise<typeof import("./client.ts")> {
  return import("./client.ts");
}

/** Makes a transport that sends over one SMTP connection, and makes a new one when it must. */
export function smtpTransport(options: SmtpOptions): Required<Transport> {
  for (const key of ["host", "user", "clientName"] as const) singleLine(options[key] ?? "", key);
  let client: Promise<SmtpClient> | undefined;
  const loaded = (): Promise<SmtpClient> =>
    client ??= loadSmtp().then(({ SmtpClient }) =>
      new SmtpClient({ ...options, host: asciiDomain(options.host) })
    );
  return {
    callsCommit: true,
    open: async (signal) => (await loaded()).open(signal),
    probe: async (from, addresses, signal) => (await loaded()).probe(from, addresses, signal),
    send: async (mail, attempt) => (await loaded()).send(mail, attempt),
    close: async () => await (await client)?.close(),
  };
}
