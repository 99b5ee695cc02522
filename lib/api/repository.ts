// The command's own way from operands to record, for library users.

import { type MessageReport, reportAll } from "../delivery/events.ts";
import type { Outbox } from "../delivery/outbox.ts";
import { PatchpostError } from "../errors.ts";
import { readGitContext } from "../git/context.ts";
import { FORMAT_PATCH_TAKES_NEXT } from "../git/format_patch_options.ts";
import type { SuppressCategory } from "../series/recipients.ts";
import { parseNumber, Settings } from "../settings/settings.ts";
import { type Name, optionEntries, OPTIONS, type Value } from "../settings/table.ts";
import { Scratch } from "../system/scratch.ts";
import type { Operand } from "../workflow/read/operands.ts";
import type { Session } from "../workflow/session.ts";
import { demandChoice } from "./choices.ts";
import type { DeliveryOptions, ResumeOptions } from "./sending.ts";
import { unattended } from "./unattended.ts";
import { warningsTo } from "./warnings.ts";

/** What `sendPatches` and `resumePatches` share. Each option overrides the config key for it. */
export interface RepositoryOptions extends DeliveryOptions {
  /** Lets `sendemail.<identity>.*` and `patchpost.<identity>.*` override the plain keys. */
  identity?: string;
  /** Any other `sendemail.*` or `patchpost.*` key, for this call. */
  config?: Readonly<Record<string, string | number | boolean | readonly string[]>>;
  /** The SMTP password. If absent, that of the config or of git's credential helper. */
  password?: string;
  /** The URL of a web endpoint to send through, in place of a mail server. It takes signed mail. */
  endpoint?: string;
  /** Whether to sign each mail as patatt does, with the key that git's config names. */
  attest?: boolean;
  /** Whether to do everything but send. */
  dryRun?: boolean;
  /** Told of what is odd, but stops nothing. */
  onWarning?(message: string, hint?: string): void;
}

/** The options of `sendPatches`. */
export interface PatchesOptions extends RepositoryOptions {
  /** The To addresses of every mail. Aliases are expanded. */
  to?: readonly string[];
  /** The Cc addresses of every mail. */
  cc?: readonly string[];
  /** Those who get every mail, and are named in no header. */
  bcc?: readonly string[];
  /** The sender. */
  from?: string;
  /** Where replies should go. */
  replyTo?: string;
  /** The Message-ID that the series replies to. */
  inReplyTo?: string;
  /** The people named in a patch who are not copied on it, beside those of the config. */
  suppressCc?: readonly SuppressCategory[];
  /** Whether to send each patch to those whom the tree's MAINTAINERS files name. */
  maintainers?: boolean;
  /** Whether to send in spite of what the checks find, where the command would let you. */
  force?: boolean;
  /** Whether to send the series to the sender alone, as a rehearsal. */
  reflect?: boolean;
  /** Whether to send the next version of the branch's series, with the text of its draft. */
  reroll?: boolean;
  /**
   * Whether to send the branch as its project wants it, as v1 or the next version. Nothing goes if
   * it has not changed. The cover letter comes from the draft or the branch's description.
   */
  submit?: boolean;
  /** With `reroll` or `submit`: the mbox, folder or Message-ID of a version that was sent by other means. */
  previous?: string;
  /** The number of a version to send again, in a new thread. */
  resend?: number;
}

/** The options of `resumePatches`. */
export interface ResumePatchesOptions extends RepositoryOptions, ResumeOptions {
  /** Which series, where several are unfinished. */
  id?: string;
}

/** The options of `sendAnswer`. */
export interface AnswerOptions extends RepositoryOptions {
  /** The URL of the public-inbox that has the reply, in place of `patchpost.archive`. */
  archive?: string;
  /** The path of the mbox, Maildir or folder that has it. */
  mailbox?: string;
  /** People to copy beside those whom the reply went to. */
  cc?: readonly string[];
}

const SHARED: Record<string, Name> = {
  identity: "identity",
  endpoint: "endpoint",
  attest: "attest",
  dryRun: "dry-run",
  retries: "retries",
  preflight: "preflight",
};
const SENDING: Record<string, Name> = {
  ...SHARED,
  to: "to",
  cc: "cc",
  bcc: "bcc",
  from: "from",
  replyTo: "reply-to",
  inReplyTo: "in-reply-to",
  suppressCc: "suppress-cc",
  maintainers: "maintainers",
  ...{
    force: "force",
    reflect: "reflect",
    reroll: "reroll",
    submit: "submit",
    previous: "previous",
    resend: "resend",
  },
};
const RESUMING: Record<string, Name> = {
  ...SHARED,
  id: "resume",
  inDoubt: "in-doubt",
  dropRecipients: "drop-recipient",
};
const ANSWERING: Record<string, Name> = {
  ...SHARED,
  archive: "archive",
  mailbox: "mailbox",
  cc: "cc",
};
/** Config that would make the command ask, or open an editor, does not hold for a program. */
const NO_QUESTIONS: [Name, Value][] = [["confirm", "never"], ["annotate", false], [
  "review",
  false,
]];

/** An option's name in messages, with its value in the form that the option table has. */
function given(label: string, name: Name, value: unknown): [Name, { label: string; value: Value }] {
  const { kind, choices } = OPTIONS[name];
  if (choices) demandChoice(label, value, choices);
  const text = (one: unknown): string => {
    if (["string", "number"].includes(typeof one)) return String(one);
    throw new PatchpostError("usage", `${label} takes text, not ${JSON.stringify(one)}`);
  };
  if (kind === "list") return [name, { label, value: [value].flat().map(text) }];
  if (kind === "string") return [name, { label, value: text(value) }];
  if (kind === "number") return [name, { label, value: parseNumber(String(value), label) }];
  demandChoice(label, String(value), ["true", "false"]);
  return [name, { label, value: String(value) === "true" }];
}

function nameOfKey(key: string): Name {
  const [name] = optionEntries()
    .find(([, { config = [] }]) => config.some((one) => one.toLowerCase() === key.toLowerCase())) ??
    [];
  if (name) return name;
  const keys = optionEntries().flatMap(([, { config = [] }]) => config);
  throw new PatchpostError("usage", `unknown config key '${key}': choose from ${keys.join(", ")}`);
}

async function run(
  options: RepositoryOptions,
  names: Record<string, Name>,
  work: (session: Session) => Promise<Outbox | undefined>,
): Promise<MessageReport[]> {
  const {
    config = {},
    password,
    signal = new AbortController().signal,
    onEvent,
    onWarning,
    ...rest
  } = options;
  demandChoice("option", Object.keys(rest), Object.keys(names));
  const values = new Map([
    ...Object.entries(config).map(([key, value]) => given(key, nameOfKey(key), value)),
    ...Object.entries({ ...rest, password }).filter(([, value]) => value !== undefined)
      .map(([option, value]) => given(option, names[option] ?? "smtp-pass", value)),
  ]);
  const flags = new Map([
    ...Array.from(values, ([name, { value }]) => [name, value] as const),
    ...NO_QUESTIONS,
  ]);
  const spell = (name: Name): string =>
    values.get(name)?.label ?? OPTIONS[name].config?.[0] ?? name;

  const gitContext = await readGitContext();
  const settings = new Settings(flags, gitContext.config, spell);
  const user = unattended(onEvent, warningsTo(onWarning));
  using scratch = new Scratch();
  const outbox = await work({ settings, gitContext, user, warn: user.warn, scratch, signal });
  // A dry run goes through the motions, and its outbox with it.
  return (outbox ? reportAll(outbox) : []).map((report) =>
    options.dryRun && report.state === "sent" ? { ...report, state: "unsent" } : report
  );
}

/**
 * Does what the command does, in the current folder: with the repository's config, aliases, hooks
 * and credentials, a journal, and a record of the version. It asks nothing and opens no editor.
 * `operands` are files and folders, or the arguments of `git format-patch`.
 */
export function sendPatches(
  operands: readonly string[],
  options: PatchesOptions = {},
): Promise<MessageReport[]> {
  return run(options, SENDING, async (session) => {
    if (!Array.isArray(operands) || operands.some((one) => typeof one !== "string")) {
      throw new PatchpostError("usage", 'operands is a list of strings, such as ["origin/main"]');
    }
    if (options.submit && (options.reroll || options.resend !== undefined)) {
      throw new PatchpostError("usage", "submit goes with neither reroll nor resend");
    }
    const follows = options.reroll || options.submit;
    if (follows ? options.resend !== undefined : options.previous !== undefined) {
      throw new PatchpostError("usage", "reroll does not go with resend, and previous needs it");
    }
    const { send } = await import("../workflow/send.ts");
    const kindAt = (at: number): Operand["kind"] =>
      FORMAT_PATCH_TAKES_NEXT.test(operands[at - 1] ?? "")
        ? "value"
        : /^-./.test(operands[at])
        ? "option"
        : "word";
    return await send(session, operands.map((text, at) => ({ text, kind: kindAt(at) })));
  });
}

/**
 * Sends `text` in answer to a reply: in its thread, to its writer and those whom it went to.
 * `reply` is its Message-ID, or a link to it in an archive. Nothing is quoted that `text` does not.
 */
export function sendAnswer(
  reply: string,
  text: string,
  options: AnswerOptions = {},
): Promise<MessageReport[]> {
  return run(options, ANSWERING, async (session) => {
    if (
      typeof reply !== "string" || /^\d*$/.test(reply) || typeof text !== "string" || !text.trim()
    ) {
      throw new PatchpostError(
        "usage",
        "an answer needs a reply's Message-ID or link, and some text",
      );
    }
    const { answer } = await import("../workflow/answer.ts");
    return await answer(session, reply, { text });
  });
}

/** Finishes a series that `sendPatches` or the command began in the current repository. */
export function resumePatches(options: ResumePatchesOptions = {}): Promise<MessageReport[]> {
  return run(options, RESUMING, async (session) => {
    const { resume } = await import("../workflow/resume.ts");
    return await resume(session, options.id);
  });
}
