// The review tags in a reply.

import { memoryBytes } from "../mail/bytes.ts";
import { byteText } from "../mail/search.ts";
import { doubtAbout, isForSeries, limitOf, lineAbove, retracts, WORTH_READING } from "./doubts.ts";
import type { ReceivedMail } from "./received_mail.ts";
import { kindOf, ownLines, textOf } from "./own_text.ts";
import { partsOf } from "./parts.ts";

export interface Tag {
  /** As it would stand in a commit message. */
  line: string;
  /** The same for every spelling of one person's tag. */
  key: string;
  /** In lower case. */
  address: string;
  /** Whether it is Reviewed-by or one of its like, and not a misspelling or an invention. */
  isKnown: boolean;
  /** What it is for, such as "on board A". */
  note?: string;
  /** Whether the words round it say that it is for only some of the patches, or for them all. */
  isForSome?: boolean;
  isForAll?: boolean;
  /** Whether it must not go into a commit, even if the user asks. */
  isBarred?: boolean;
  /** Why it may not have been given as it stands. */
  doubt?: string;
  /** The last line that its writer wrote above it. */
  above?: string;
}

const DEED = "(?:(?:build|boot|compile|smoke)-)?tested|reviewed|n?acked|naked|approved|verified|" +
  "reported|suggested|requested|helped|debugged|diagnosed|analy[sz]ed|bisected";
const KNOWN = new RegExp(`^(?:${DEED})(?:-and-(?:${DEED}))*-by$`, "i");
/** These come with a patch, such as one that the reply proposes, and are never given to it. */
const AUTHORSHIP = /^(signed-off|co-[a-z]+)-by$/i;
const TAG_START = /^([a-z][a-z-]{0,40}-by):/i;
const PERSON = /^([^<>]*)<([^\s<>@]+@[^\s<>@]+)>(.*)$|^()([^\s<>@]+@[^\s<>@]+)( [#[(].*|)$/;
/** Words after the address that say nothing of the patch, and words that say what a tag is for. */
const COURTESY =
  /^((many )?thanks?( you)?|thx|cheers|(best |kind )?regards)( a lot| again| (so|very) much)?(,? \p{L}+)?[ .!:)-]*$/iu;
const NOTE = /^([#[(]|(for|on) )/i;
const LOOSE_TAG = new RegExp(`^(|.*?[\\s|*])(${DEED}|[a-z][a-z-]{0,40}(?=-))[- ]by ?: ?(.*)`, "i");
const REFERENCE = /^(?:fixes: *(([0-9a-f]{7,64})(?: \(".*"\))?)|(closes): *(https?:\/\/\S+))$/i;
const MAX_TAG_LENGTH = 300;
/** Nobody gives more in one reply, and a flood would bury those that matter. */
const MAX_TAGS = 50;
const MAX_PARTS = 5;

/** Reads a tag from one line. */
export function parseTag(line: string): Tag | undefined {
  const kind = TAG_START.exec(line)?.[1];
  if (!kind || line.length > MAX_TAG_LENGTH || AUTHORSHIP.test(kind)) return undefined;
  // Mail programs that think in HTML repeat the address as a link.
  const value = line.slice(kind.length + 1).replace(/^([^@]*)<mailto:/i, "$1<").replace(
    / ?<mailto:[^<>]*>/g,
    "",
  )
    .replace(/[ \t\xa0]+/g, " ").trim();
  const match = PERSON.exec(value);
  if (!match) return undefined;
  const [name, address, rest] = match.slice(1).filter((group) => group !== undefined);
  // A second address would be copied on the next version, and named in the history.
  const words = /[@<>]/.test(rest) ? "" : rest.replace(/^[ .,;!-]*/, "");
  const note = COURTESY.test(words) ? "" : words;
  const isName = !name.replace(address, "").includes("@");
  const person = value.includes("<") ? `${isName ? name.trim() : ""} <${address}>` : address;
  return {
    line: `${kind[0].toUpperCase()}${kind.slice(1).toLowerCase()}: ${person.trim()}` +
      (note && `${/^[#[(]/.test(note) ? " " : " # "}${note}`),
    key: `${kind} ${address}`.toLowerCase(),
    address: address.toLowerCase(),
    isKnown: KNOWN.test(kind),
    note: NOTE.test(note) ? note.toLowerCase().match(/[\p{L}\d]+/gu)?.join(" ") : undefined,
    doubt: note && !NOTE.test(note) ? "the words after the address may be a condition" : undefined,
  };
}

/** The tags that stand at the start of a line. */
function tagsInLines(lines: readonly string[], isOnCover = false): Tag[] {
  const tags: Tag[] = [];
  for (const [at, line] of lines.entries()) {
    if (!TAG_START.test(line)) continue;
    const next = lines[at + 1] ?? "";
    const isWrapped = !line.includes("@") && /^[^:>]*<[^<>]*>/.test(next.slice(0, MAX_TAG_LENGTH));
    const tag = parseTag(isWrapped ? `${line} ${next}` : line);
    if (!tag) continue;
    const limit = isOnCover ? limitOf(lines, at) : undefined;
    const doubt = doubtAbout(lines, at) ?? (limit && `it may not be for every patch: "${limit}"`);
    const isForAll = !isOnCover && isForSeries(lines, at);
    const note = isForAll ? undefined : tag.note;
    tags.push({
      ...tag,
      note,
      doubt: doubt ?? tag.doubt,
      above: lineAbove(lines, at),
      isForSome: !!limit,
      isForAll,
    });
    if (tags.length === MAX_TAGS) break;
  }
  return tags;
}

/** Those in the writer's own text. */
export function tagsInText(text: string, isOnCover = false): Tag[] {
  return tagsInLines(ownLines(text).body, isOnCover);
}

/** Whether a commit that has the tag `had` needs no `other`. */
export function covers(had: Tag, other: Tag): boolean {
  return had.key === other.key && (!other.note || had.note === other.note);
}

/** A line that names a commit or a report, which a reviewer may offer. */
export function parseReference(line: string, address = ""): Tag | undefined {
  const [, fixes, commit, closes, url] =
    REFERENCE.exec(line.slice(0, MAX_TAG_LENGTH + 1).trimEnd()) ?? [];
  if (!fixes && !closes) return undefined;
  const key = fixes ? `fixes ${commit.slice(0, 7).toLowerCase()}` : `closes ${url}`;
  const doubt = "it is only a suggestion";
  return { line: fixes ? `Fixes: ${fixes}` : `Closes: ${url}`, key, address, isKnown: true, doubt };
}

/** `lines` are the writer's own, wherever they stand. This finds what the strict reading does not. */
function looseTags(lines: readonly string[], address: string): Tag[] {
  return lines.flatMap((whole, at) => {
    const line = whole.slice(0, 2000).trim();
    const next = lines[at + 1]?.trim() ?? "";
    const reference = parseReference(line, address) ??
      (next ? parseReference(`${line} ${next}`, address) : undefined);
    if (reference) return [reference];
    const [, before, kind, rest] = LOOSE_TAG.exec(line) ?? [];
    const name = `${kind?.replaceAll(" ", "-")}-by`;
    if (!kind || AUTHORSHIP.test(name)) return [];
    const value = rest.includes("@") || !/^[^:>]*<[^<>]*@/.test(next) ? rest : `${rest} ${next}`;
    const tag = parseTag(`${name}: ${value}`);
    if (tag) {
      return before.trim() && tag.address !== address
        ? []
        : [{ ...tag, doubt: "it does not stand as a tag should, at the start of a line" }];
    }
    if (before.trim() || !KNOWN.test(name) || !rest.trim()) return [];
    const doubt = "it cannot be read as a name and an address";
    return [{
      line: line.slice(0, MAX_TAG_LENGTH),
      key: `${name.toLowerCase()} ${address}`,
      address,
      isKnown: true,
      doubt,
      isBarred: true,
    }];
  });
}

/**
 * Only a tag in the first plain text part can count: elsewhere it may hide from the list's readers.
 * `own` are all the lines of the reply that are no quotes, and `address` is its writer's.
 */
export async function readReply(
  received: ReceivedMail,
  isOnCover: boolean,
  own: readonly string[],
  address: string,
): Promise<{ tags: Tag[]; isRetraction: boolean }> {
  const parts = partsOf(received).filter(kindOf).slice(0, MAX_PARTS);
  const main = parts.find((part) => kindOf(part) === "plain");
  const [tags, strays]: Tag[][] = [[], []];
  let isRetraction = false;
  for (const part of parts) {
    if (!WORTH_READING.test(byteText(memoryBytes(part.content)))) continue;
    const text = await textOf(part);
    const doubt = part === main
      ? "it stands below a signature or a line of two dashes"
      : `it is in ${kindOf(part) === "html" ? "HTML" : "a later part of the mail"}`;
    const { body, signature } = ownLines(text);
    isRetraction ||= retracts(body);
    if (part === main) tags.push(...tagsInText(text, isOnCover));
    const aside = tagsInLines(part === main ? signature : body.concat(signature));
    strays.push(...aside.map((tag) => ({ ...tag, doubt })));
  }
  const found = [...tags, ...strays];
  const loose = looseTags(own, address).slice(0, MAX_TAGS).filter((tag) =>
    !found.some((one) => covers(one, tag))
  );
  return { tags: [...found, ...loose].slice(0, MAX_TAGS), isRetraction };
}
