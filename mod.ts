/**
 * Sends a series of git patches by mail. `sendPatches` does what the command does, with the
 * repository's own config. Or read the patches, prepare the series, and send it through a transport:
 * those functions read no config or environment. Importing this needs no permission.
 *
 * @example
 * ```ts
 * import { strictEqual } from "node:assert";
 *
 * const mbox = new Blob(["Subject: [PATCH] Fix the kettle\n\nIt whistled.\n"]).stream();
 * const series = prepareSeries(await readPatches(mbox), {
 *   from: "Ann Lee <ann@example.org>",
 *   to: ["list@example.org"],
 * });
 * const outbox: string[] = [];
 * await sendSeries(series, {
 *   async send(mail) {
 *     outbox.push(await new Response(mail.stream()).text());
 *   },
 * });
 * strictEqual(outbox[0].split("\n")[1], "To: list@example.org");
 * ```
 *
 * @module
 */

export {
  type AnswerOptions,
  type PatchesOptions,
  type RepositoryOptions,
  resumePatches,
  type ResumePatchesOptions,
  sendAnswer,
  sendPatches,
} from "./lib/api/repository.ts";
export {
  type Message,
  type Patch,
  prepareSeries,
  readPatches,
  type Series,
  type SeriesOptions,
} from "./lib/api/series.ts";
export {
  type DeliveryOptions,
  type ResumeOptions,
  resumeSeries,
  type SendOptions,
  sendSeries,
} from "./lib/api/sending.ts";
export { createSmtpTransport } from "./lib/api/smtp.ts";
export {
  type BranchOptions,
  listSeries,
  type PatchworkOptions,
  planTrailers,
  readReplies,
  seriesStatus,
  type StatusOptions,
  type ThreadOptions,
  type TrailerOptions,
} from "./lib/api/thread.ts";
export type { TrailerPlan } from "./lib/archive/collect.ts";
export type { ReplyText } from "./lib/archive/conversation.ts";
export type { PatchworkCheck, PatchworkState } from "./lib/archive/patchwork.ts";
export type { Remark } from "./lib/archive/remarks.ts";
export type { SeriesSummary } from "./lib/workflow/overview.ts";
export type { Damage } from "./lib/archive/damage.ts";
export type { TrailerAddition, WithheldTag } from "./lib/archive/plan.ts";
export type { SignatureState } from "./lib/archive/signature.ts";
export type { IgnoredTag, MailStatus, Reply } from "./lib/archive/status.ts";
export type { Change } from "./lib/archive/changes.ts";
export { type MessageReport, SendError, type SendEvent } from "./lib/delivery/events.ts";
export type { MessageState } from "./lib/delivery/outbox.ts";
export { type ErrorKind, PatchpostError } from "./lib/errors.ts";
export { Base64EncoderStream, QuotedPrintableEncoderStream } from "./lib/mail/encoder_streams.ts";
export type { TransferEncoding } from "./lib/mail/transfer_encoding.ts";
export { CheckError, type ReportedProblem as Problem } from "./lib/series/problem.ts";
export type { Reason, Recipient, RecipientField } from "./lib/series/message.ts";
export type { SuppressCategory } from "./lib/series/recipients.ts";
export { createSendmailTransport, type SendmailOptions } from "./lib/transport/sendmail.ts";
export type { Credential, SmtpOptions } from "./lib/transport/smtp/options.ts";
export {
  type Attempt,
  type Capabilities,
  type DeliveryDetails,
  DeliveryError,
  type Envelope,
  type Mail,
  type Receipt,
  type Refusal,
  type Transport,
} from "./lib/transport/transport.ts";
