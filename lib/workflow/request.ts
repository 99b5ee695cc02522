// From settings to the typed values that the stages take. A wrong setting fails here, first.

import { warnSizeOf } from "../archive/hazards.ts";
import { PatchpostError } from "../errors.ts";
import { isCharsetName, singleLine } from "../mail/headers.ts";
import { demandUtf8 } from "../mail/text.ts";
import type { TransferEncoding } from "../mail/transfer_encoding.ts";
import { type Lookups, lookupsOf } from "../people/lookup.ts";
import type { Threading } from "../series/message.ts";
import { MAILER, normalizeMessageId } from "../series/prepare.ts";
import type { Settings } from "../settings/settings.ts";
import { type ConfirmPolicy, confirmPolicy } from "./confirm_policy.ts";
import { type Mode, modeOf } from "./mode.ts";

export interface EditOptions {
  annotate: boolean;
  /** Whether this run asks that the first mail of a draft does not open either. */
  isOff: boolean;
  introduction?: { subject: string; charset: string };
  /** Whether all files open in one editor. */
  together: boolean;
}

export interface MailOptions {
  threading: Threading;
  transferEncoding: TransferEncoding;
  /** Absent if the user is to be asked. */
  assumedCharset?: string;
  /** Whether text that is valid UTF-8 is taken for that, where git would ask. */
  detectsUtf8: boolean;
  /** As in git, a wrong value does no harm until a patch needs it. */
  refuseWrongCharset(): void;
  mailer?: string;
}

export interface SendRequest {
  mode: Mode;
  force: boolean;
  validate: boolean;
  review: boolean;
  lint: boolean;
  isSubmission: boolean;
  /** Whether it is a submission, a reroll or a resend. */
  isFollowUp: boolean;
  /** Settles a name that is both a file and a revision. */
  preferRevision?: boolean;
  warnSize?: number;
  editing: EditOptions;
  mailOptions: MailOptions;
  lookups: Lookups;
  confirm: ConfirmPolicy;
}

function charsetOf(
  settings: Settings,
  name: "8bit-encoding" | "compose-encoding",
): string | undefined {
  const charset = settings.get(name)?.trim();
  if (!charset || isCharsetName(charset)) return charset || undefined;
  const hint = "Give a name such as UTF-8 or ISO-8859-1.";
  throw new PatchpostError("usage", `${settings.origin(name)} is no charset: '${charset}'`, hint);
}

function editOptionsOf(settings: Settings): EditOptions {
  demandUtf8(settings.get("subject") ?? "", settings.setter("subject"));
  return {
    annotate: settings.get("annotate") ?? false,
    isOff: !!settings.get("submit") && settings.source("annotate") === "flag",
    together: settings.get("multi-edit") ?? true,
    introduction: !settings.get("compose") ? undefined : {
      subject: singleLine(settings.get("subject") ?? "", settings.setter("subject")),
      charset: charsetOf(settings, "compose-encoding") ?? "UTF-8",
    },
  };
}

function mailOptionsOf(settings: Settings): MailOptions {
  const assumed = settings.get("8bit-encoding")?.trim() ?? "";
  return {
    threading: {
      thread: settings.get("thread") ?? true,
      chain: settings.get("chain-reply-to") ?? false,
      inReplyTo: normalizeMessageId(settings.get("in-reply-to"), settings.setter("in-reply-to")),
    },
    transferEncoding: settings.choice("transfer-encoding") as TransferEncoding ?? "auto",
    assumedCharset: isCharsetName(assumed) ? assumed : undefined,
    detectsUtf8: !!settings.get("submit"),
    refuseWrongCharset: () => void charsetOf(settings, "8bit-encoding"),
    mailer: settings.get("xmailer") === false ? undefined : MAILER,
  };
}

/** Config is for plain sends. Only this run's word keeps a submission from its review. */
function reviewOf(settings: Settings, confirm: ConfirmPolicy): boolean {
  if (!settings.get("submit")) return settings.get("review") ?? false;
  return settings.source("review") === "flag" ? !!settings.get("review") : !confirm.isNeverByFlag;
}

export function requestOf(settings: Settings): SendRequest {
  settings.choice("same-thread");
  const [confirm, isSubmission] = [confirmPolicy(settings), !!settings.get("submit")];
  return {
    mode: modeOf(settings),
    force: settings.get("force") ?? false,
    validate: settings.get("validate") ?? true,
    review: reviewOf(settings, confirm),
    lint: settings.get("lint") ?? false,
    isSubmission,
    isFollowUp: isSubmission || !!settings.get("reroll") || settings.get("resend") !== undefined,
    preferRevision: settings.get("format-patch"),
    editing: editOptionsOf(settings),
    mailOptions: mailOptionsOf(settings),
    lookups: lookupsOf(settings),
    warnSize: warnSizeOf(settings),
    confirm,
  };
}

export function mayOpenEditor({ editing, review }: SendRequest): boolean {
  return editing.annotate || editing.introduction !== undefined || review;
}

/** The review screen says on which commit the series applies. A submission's dry run shows it too. */
export function showsScreen({ review, isSubmission, mode }: SendRequest): boolean {
  return review || (isSubmission && mode === "dry-run");
}
