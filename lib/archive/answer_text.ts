// The mail in which the user answers a reply. Whom it goes to is taken from the reply's headers
// alone, and nothing of a stranger's can start a line of its own among the answer's.

import { MAX_REFERENCES } from "../limits.ts";
import { displayAddress, makeNamedAddress, type NamedAddress } from "../mail/address.ts";
import { encodeText } from "../mail/encoded_words.ts";
import { formatTime } from "../time.ts";
import { lowerCaseAddress, type ReceivedMail, VIA } from "./received_mail.ts";
import { endOfText, shownText } from "./remarks.ts";
import { isSafeToCopy } from "./safe_address.ts";
import { ownWriterOf } from "./writer.ts";

export interface AnswerText {
  /** Each line ends in a line feed, and an empty one follows them. */
  head: string;
  /** The reply, quoted. */
  body: string;
  /** Those of the reply's addresses that are not fit to be mailed. */
  unfit: string[];
}

export const MESSAGE_ID = /^<[!-;=?-~]{1,900}>$/;
const CONTROLS = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069](?<![\t\n])/gu;

function plain(text: string): string {
  return text.replace(CONTROLS, "\ufffd");
}

/** A name that could be read as more than a name is left out. */
function entryOf({ name, address }: NamedAddress): string {
  return /=\?|[<>@"\\]/.test(name) ? address : displayAddress(makeNamedAddress(name, address));
}

function quoted(text: string): string {
  const lines = plain(text).trimEnd().split("\n");
  return lines.slice(0, endOfText(lines))
    .map((line) => line === "" || line.startsWith(">") ? `>${line}\n` : `> ${line}\n`).join("");
}

/** `own` are the user's addresses, which are not copied. */
export async function answerTo(
  received: ReceivedMail,
  own: readonly string[],
): Promise<AnswerText> {
  const { messageId = "", parents, subject, time, from } = received;
  const writer = ownWriterOf(received) ?? from;
  const everyone = [writer, ...received.recipients("to"), ...received.recipients("cc")];
  const people = Array.from(Map.groupBy(everyone, lowerCaseAddress).values(), ([first]) => first)
    .filter((one) => one.address !== "" && !own.includes(lowerCaseAddress(one)));
  const [to, ...cc] = people.filter((one) => isSafeToCopy(lowerCaseAddress(one))).map(entryOf);
  const references = [...new Set([messageId, ...parents])].reverse().filter((id) =>
    MESSAGE_ID.test(id)
  );
  references.splice(1, references.length - MAX_REFERENCES);
  const title = plain(subject).replace(/\s+/g, " ").replace(/^( ?(re|aw) ?:)+/i, "").trim().slice(
    0,
    500,
  );
  const headers = [
    `To: ${to ?? ""}`,
    ...cc.length > 0 ? [`Cc: ${cc.join(",\n\t")}`] : [],
    `Subject: ${encodeText(`Re: ${title}`, "UTF-8")}`,
    `In-Reply-To: ${messageId}`,
    `References: ${references.join("\n\t")}`,
    "MIME-Version: 1.0",
    "Content-Type: text/plain; charset=UTF-8",
    "Content-Transfer-Encoding: 8bit",
  ];
  const when = Math.abs(time) < 2 ** 45 ? `On ${formatTime(new Date(time).toISOString())}, ` : "";
  const who = plain(writer.name.replace(VIA, "") || writer.address).replace(/[\s:]+/g, " ");
  return {
    head: `${headers.join("\n")}\n\n`,
    body: `${when}${who} wrote:\n${quoted(await shownText(received))}\n`,
    unfit: people.filter((one) => !isSafeToCopy(lowerCaseAddress(one))).map(({ address }) =>
      address
    ),
  };
}

/** Whether `mail` has a line of the user's own, beside what `answer` began with. */
export function isWritten(mail: string, answer: AnswerText): boolean {
  const lines = (text: string): string[] => text.split("\n").map((line) => line.trim());
  const [given, all] = [new Set(lines(answer.body)), lines(mail)];
  return all.slice(all.indexOf("") + 1).some((line) => !given.has(line) && !line.startsWith(">"));
}

/** Puts the headers back on top, if the user has written over them or above them. */
export function withHead(mail: string, { head }: AnswerText): string {
  const [first] = mail.split(/\r?\n\r?\n/, 1);
  if (/^\ufeff?[\w-]+:/.test(first) && /^Subject:/im.test(first)) return mail;
  return head + mail.replace(head, "");
}
