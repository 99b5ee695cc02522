import * as smtp from "../transport/smtp/mod.ts";
import type { SmtpOptions } from "../transport/smtp/options.ts";
import type { Transport } from "../transport/transport.ts";
import { demandChoice } from "./choices.ts";

/** Makes a transport that sends over one SMTP connection, and makes a new one when it must. */
export function createSmtpTransport(options: SmtpOptions): Required<Transport> {
  demandChoice("encryption", options.encryption, ["starttls", "implicit", "none"]);
  return smtp.smtpTransport(options);
}
