import { causeOf, PatchpostError } from "../../errors.ts";
import { singleLine } from "../../mail/headers.ts";
import type { Transport } from "../transport.ts";
import type { SmtpClient } from "./client.ts";
import type { SmtpOptions } from "./options.ts";

/** The network code is a large part of start-up time, so it is loaded on first use. */
export function loadSmtp(): Promise<typeof import("./client.ts")> {
  return import("./client.ts").catch((cause) => {
    // Run from a URL, Deno fetches nodemailer at this moment.
    const hint = "Check that the npm registry can be reached.";
    throw new PatchpostError("temporary", `cannot load the SMTP code: ${causeOf(cause)}`, hint, {
      cause,
    });
  });
}

/** Makes a transport that sends over one SMTP connection, and makes a new one when it must. */
export function createSmtpTransport(options: SmtpOptions): Required<Transport> {
  for (const key of ["host", "user", "clientName"] as const) singleLine(options[key] ?? "", key);
  let client: SmtpClient | undefined;
  const loaded = async (): Promise<SmtpClient> =>
    client ??= new (await loadSmtp()).SmtpClient(options);
  return {
    callsCommit: true,
    open: async (signal) => (await loaded()).open(signal),
    probe: async (from, addresses, signal) => (await loaded()).probe(from, addresses, signal),
    send: async (mail, attempt) => (await loaded()).send(mail, attempt),
    close: async () => await client?.close(),
  };
}
