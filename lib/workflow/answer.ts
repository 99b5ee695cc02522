// Answers a reply. The answer goes through the same engine as a series, and is no posting.

import { chooseRoute } from "../account/route.ts";
import { type AnswerText, answerTo, isWritten, withHead } from "../archive/answer_text.ts";
import type { ReceivedMail } from "../archive/received_mail.ts";
import type { Outbox } from "../delivery/outbox.ts";
import { PatchpostError } from "../errors.ts";
import { demandRepository } from "../git/context.ts";
import type { Repository } from "../git/repository.ts";
import { type Bytes, memoryBytes, readAll, writeFile } from "../mail/bytes.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { readBytes } from "../mail/read.ts";
import { toBytes, toText } from "../mail/text.ts";
import type { Settings, Values } from "../settings/settings.ts";
import { pathExists } from "../system/paths.ts";
import { demand } from "../system/sandbox.ts";
import { shortDigest } from "../versions/change_id.ts";
import type { Warning } from "../versions/compare.ts";
import { inEveryHeader } from "../versions/describe.ts";
import { addressesIn } from "../versions/posting.ts";
import { readRecords, recordGrants } from "../versions/record.ts";
import { selfOf } from "./branch_series.ts";
import { usesEndpoint } from "./deliver/signing.ts";
import { EDITOR_GRANTS, makeEditsFolder, removeEdits } from "./edit/edits.ts";
import { ANSWER_BY_MAIL } from "./hints.ts";
import { modeOf } from "./mode.ts";
import { openBytes, PatchFile } from "./patch_file.ts";
import { parseOptions } from "./read/input.ts";
import { replyToAnswer } from "./reply_to_answer.ts";
import { sendSelection } from "./send.ts";
import { readContextOf, type Session } from "./session.ts";
import { isCcCleared } from "./sources/carried.ts";
import { ANSWER_FOLDER } from "./state.ts";
import { dirname, join } from "node:path";

/** What config or a command adds to a patch must not add a reader to an answer. */
const FOR_PATCHES: Values = {
  "cc": [],
  "to-cmd": "",
  "cc-cmd": "",
  "header-cmd": "",
  "maintainers": false,
  "validate": false,
  "annotate": false,
};

/** The answer comes from whoever sent the series. Of the config's Bcc, only the user's own stays. */
function settingsFor(
  given: Settings,
  repository: Repository,
  received: ReceivedMail,
  own: readonly string[],
  mail: ParsedPatch,
): Settings {
  const { options = {} } = readRecords(repository).flatMap(({ postings }) => postings)
    .find(({ mails }) =>
      mails.some(({ messageId = "" }) => received.parents.includes(messageId))
    ) ??
    {};
  // The series' Reply-To would bring others into a private exchange.
  const carried = [
    "identity",
    "from",
    ...inEveryHeader([mail], "cc").length > 0 ? ["reply-to"] : [],
  ];
  const values: Values = {
    ...FOR_PATCHES,
    ...Object.fromEntries(Object.entries(options).filter(([name]) => carried.includes(name))),
    "to": inEveryHeader([mail], "to"),
    "suppress-cc": isCcCleared(given) ? ["all"] : ["author", "body"],
  };
  const configured = addressesIn(given.remembering(values, "the reply").get("bcc") ?? []);
  const bcc = configured.filter((address) => own.includes(address));
  return given.remembering({ ...values, bcc }, "the reply", ["suppress-from", "signed-off-by-cc"]);
}

/** One that an earlier run has left is opened again, and is `kept` if the user leaves it as it is. */
async function write(
  path: string,
  answer: AnswerText,
  { user }: Session,
): Promise<"none" | "written" | "kept"> {
  const blank = answer.head + answer.body;
  if (!pathExists(path)) writeFile(path, [toBytes(blank)]);
  const read = (): string => pathExists(path) ? toText(readAll(openBytes(path))) : "";
  const before = read();
  try {
    await user.edit([path], false);
  } finally {
    if ([blank.trim(), ""].includes(read().trim())) removeEdits(dirname(path));
  }
  const mail = withHead(read(), answer);
  if (!isWritten(mail, answer)) return "none";
  if (mail !== read()) writeFile(path, [toBytes(mail)]);
  return mail === before ? "kept" : "written";
}

/** With `text`, that is the answer's body, and no editor opens. Gives nothing if nothing was sent. */
export async function answer(
  session: Session,
  which: string,
  { branch, text }: { branch?: string; text?: string } = {},
): Promise<Outbox | undefined> {
  const { gitContext, user } = session;
  const repository = demandRepository(gitContext, "an answer");
  demand("an answer", ...recordGrants(repository), ...text === undefined ? EDITOR_GRANTS : []);
  const { settings } = session;
  if (usesEndpoint({ mode: modeOf(settings), route: chooseRoute(settings, user.warn) })) {
    const message = `the endpoint from ${settings.origin("endpoint")} takes patches, and no answer`;
    throw new PatchpostError("usage", message, ANSWER_BY_MAIL);
  }
  const seriesQuery = { ...session, branch };
  const received = await replyToAnswer(which, seriesQuery, repository);
  const { messageId = "" } = received;
  const { addresses } = await selfOf(seriesQuery, repository);
  const draft = await answerTo(received, addresses);
  for (const address of draft.unfit) {
    user.warn(`${address} is no plain address, and gets no answer`);
  }
  const send = (bytes: Bytes, home?: string, warnings?: Warning[]): Promise<Outbox | undefined> => {
    const parsing = { ...parseOptions(readContextOf(session)), single: true };
    const [mail] = readBytes(bytes, home ?? "the answer", parsing);
    return sendSelection(session, {
      settings: settingsFor(session.settings, repository, received, addresses, mail),
      input: { files: [new PatchFile(mail, { home }, parsing)], problems: [] },
      patchSource: { revisions: [] },
      answers: messageId,
      warnings,
    });
  };
  if (text !== undefined) {
    return await send(memoryBytes(toBytes(draft.head + text.replace(/[^\n]$/, "$&\n"))));
  }

  const path = join(
    makeEditsFolder(repository, ANSWER_FOLDER + shortDigest(messageId)),
    "answer.eml",
  );
  try {
    const state = await write(path, draft, session);
    if (state === "none") return void user.tell({ type: "no answer" });
    // The user may only have meant to look at it.
    const warning = { message: "the answer is as you left it last time", isAlwaysAsked: true };
    return await send(openBytes(path), path, state === "kept" ? [warning] : []);
  } finally {
    if (pathExists(path)) user.tell({ type: "answer kept", path });
  }
}
