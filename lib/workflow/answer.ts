// Answers a reply. The answer goes through the same engine as a series, and is no posting.

import { dirname, join } from "node:path";
import { type AnswerText, answerTo, isWritten } from "../archive/answer_text.ts";
import type { Letter } from "../archive/letter.ts";
import type { Ledger } from "../delivery/ledger.ts";
import type { Repository } from "../git/repository.ts";
import { demandRepository } from "../git/surroundings.ts";
import { memoryBytes, readAll, writeFile } from "../mail/bytes.ts";
import { readBytes } from "../mail/read.ts";
import { toBytes, toText } from "../mail/text.ts";
import type { Settings, Values } from "../settings/settings.ts";
import { demand } from "../system/sandbox.ts";
import { digestOf } from "../versions/change_id.ts";
import { inEveryHeader } from "../versions/describe.ts";
import { addressesIn } from "../versions/posting.ts";
import { readRecords, recordGrants } from "../versions/record.ts";
import { selfOf } from "./branch_series.ts";
import { EDITOR_GRANTS, makeEditsFolder, removeEdits } from "./edit/edits.ts";
import { openBytes, PatchFile } from "./patch_file.ts";
import { parseOptions, readingOf } from "./read/input.ts";
import { pathExists } from "./read/operands.ts";
import { replyToAnswer } from "./reply_to_answer.ts";
import { sendSelection } from "./send.ts";
import { ANSWER_FOLDER } from "./state.ts";
import type { Session } from "./user.ts";

/** What config or a command adds to a patch must not add a reader to an answer. */
const FOR_PATCHES: Values = {
  "cc": [],
  "to-cmd": "",
  "cc-cmd": "",
  "header-cmd": "",
  "maintainers": false,
  "suppress-cc": ["author", "body"],
  "validate": false,
  "annotate": false,
};

/** The answer comes from whoever sent the series. Of the config's Bcc, only the user's own stays. */
function settingsFor(
  given: Settings,
  repository: Repository,
  letter: Letter,
  own: readonly string[],
  to: string[],
): Settings {
  const { options = {} } = readRecords(repository).flatMap(({ postings }) => postings)
    .find(({ mails }) => mails.some(({ messageId = "" }) => letter.parents.includes(messageId))) ??
    {};
  const account = Object.entries(options).filter(([name]) =>
    /^(identity|from|reply-to)$/.test(name)
  );
  const values: Values = { ...FOR_PATCHES, to, ...Object.fromEntries(account) };
  const bcc = given.remembering(values, "the reply").get("bcc")?.filter((entry) =>
    addressesIn([entry]).every((one) => own.includes(one))
  );
  return given.remembering({ ...values, bcc: bcc ?? [] }, "the reply", [
    "suppress-from",
    "signed-off-by-cc",
  ]);
}

/** Gives whether an answer is written. One that an earlier run has left is opened again. */
async function write(path: string, answer: AnswerText, { user }: Session): Promise<boolean> {
  const blank = answer.head + answer.body;
  if (!pathExists(path)) writeFile(path, [toBytes(blank)]);
  const read = (): string => toText(readAll(openBytes(path)));
  try {
    await user.edit([path], false);
    return isWritten(read(), answer);
  } finally {
    if (!pathExists(path) || [blank.trim(), ""].includes(read().trim())) removeEdits(dirname(path));
  }
}

/** With `text`, that is the answer's body, and no editor opens. Gives nothing if nothing was sent. */
export async function answer(
  session: Session,
  which: string,
  { branch, text }: { branch?: string; text?: string } = {},
): Promise<Ledger | undefined> {
  const { surroundings, user } = session;
  const repository = demandRepository(surroundings, "an answer");
  demand("an answer", ...recordGrants(repository), ...text === undefined ? EDITOR_GRANTS : []);
  const inquiry = { ...session, warn: user.warn, branch };
  const letter = await replyToAnswer(which, inquiry, repository);
  const { messageId = "" } = letter;
  const { addresses } = await selfOf(inquiry, repository);
  const draft = await answerTo(letter, addresses);
  for (const address of draft.unfit) {
    user.warn(`${address} is no plain address, and gets no answer`);
  }

  const path = text !== undefined
    ? undefined
    : join(makeEditsFolder(repository, ANSWER_FOLDER + digestOf(messageId)), "answer.eml");
  try {
    if (path ? !await write(path, draft, session) : !text?.trim()) {
      return void user.tell({ type: "no answer" });
    }
    const parsing = { ...parseOptions(readingOf(session)), single: true };
    const bytes = path
      ? openBytes(path)
      : memoryBytes(toBytes(draft.head + text?.replace(/[^\n]$/, "$&\n")));
    const [patch] = readBytes(bytes, path ?? "the answer", parsing);
    const settings = settingsFor(
      session.settings,
      repository,
      letter,
      addresses,
      inEveryHeader([patch], "to"),
    );
    return await sendSelection(session, {
      settings,
      input: { files: [new PatchFile(patch, { home: path }, parsing)], problems: [] },
      making: { revisions: [] },
      answers: messageId,
    });
  } finally {
    if (path && pathExists(path)) user.tell({ type: "answer kept", path });
  }
}
