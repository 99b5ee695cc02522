// The one screen of --review, as lines of at most 80 columns.

import { Ledger } from "../../delivery/ledger.ts";
import { bindings } from "../../delivery/plan.ts";
import { displayMailbox, parseMailbox } from "../../mail/address.ts";
import { decodeWords } from "../../mail/encoded_words.ts";
import { parseSubject } from "../../mail/subject.ts";
import {
  FIELDS,
  HEADER_NAMES,
  type PreparedMessage,
  type PreparedSeries,
  type Recipient,
} from "../../series/message.ts";
import { wireSize } from "../../series/render.ts";
import { describeAge } from "../../time.ts";
import type { Difference } from "../../versions/compare.ts";
import { fit, formatRanges, formatSize, plural, widthOf, wrap } from "../layout.ts";
import { oneLine, type Style } from "../output.ts";

export interface Line {
  text: string;
  style?: Style;
}

export interface Overview {
  prepared: PreparedSeries;
  /** Where the mails go, in words. */
  destination: string;
  /** Whether the patches apply, in words. */
  proof?: string;
  difference?: Difference;
  problems: readonly string[];
  warnings: readonly string[];
}

const WIDTH = 80;
/** A longer series is shown by its two ends, so that the recipients stay in view. */
const MAX_TREE_ROWS = 12;
/** A chain deeper than this is drawn no further to the right. */
const MAX_DEPTH = 6;

/** Mails are numbered as in their subjects: from 0 if there is a cover. */
export function firstNumber(messages: readonly PreparedMessage[]): number {
  const [first, second] = messages.slice(0, 2).map(({ subject }) =>
    parseSubject(decodeWords(subject))
  );
  return first.number === 0 || (first.number === undefined && second?.number === 1) ? 0 : 1;
}

function treeLines(prepared: PreparedSeries, showsAll: boolean): { lines: Line[]; total: number } {
  const { messages } = prepared;
  const bound = [...bindings(new Ledger(prepared), 0)].map(([, binding]) => binding);
  const lastReply = new Map(bound.map(({ parent }, index) => [parent.inReplyTo, index]));
  const depths = new Map<string | undefined, number>();
  const first = firstNumber(messages);
  let total = 0;
  const lines: Line[] = messages.map((message, index) => {
    const { inReplyTo } = bound[index].parent;
    const depth = (depths.get(inReplyTo) ?? -1) + 1;
    depths.set(message.messageId, depth);
    const branch = depth === 0 ? "" : "  ".repeat(Math.min(depth, MAX_DEPTH) - 1) +
      (lastReply.get(inReplyTo) === index ? "└ " : "├ ");
    const size = wireSize(message, bound[index]);
    total += size;
    const subject = fit(branch + oneLine(decodeWords(message.subject)), WIDTH - 15);
    return {
      text: `${String(first + index).padStart(4)} ${subject} ${formatSize(size).padStart(8)}`,
    };
  });
  if (!showsAll && lines.length > MAX_TREE_ROWS) {
    const hidden = lines.length - 8;
    lines.splice(6, hidden, { text: `     ┊ ${hidden} more; "l" lists all`, style: "dim" });
  }
  return { lines, total };
}

function shortReason({ reason: { source, line } }: Recipient): string {
  if (source === "author") return "author";
  if (source === "trailer") return line.slice(0, line.indexOf(":")).replace(/^cc$/i, "Cc trailer");
  if (source === "header") {
    return /^\w+:/.test(line) ? `${line.split(":")[0]} header` : "first line";
  }
  return source === "command" ? line.replace(/^\S*\//, "").replace(/, for .*/, "") : line;
}

function recipientLines(messages: readonly PreparedMessage[]): Line[] {
  const first = firstNumber(messages);
  const people = new Map<string, { recipient: Recipient; why: Set<string>; gets: number[] }>();
  for (const field of FIELDS) {
    messages.forEach(({ recipients }, index) => {
      for (const recipient of recipients.filter((one) => one.field === field)) {
        const key = `${field} ${recipient.address.toLowerCase()}`;
        if (!people.has(key)) people.set(key, { recipient, why: new Set(), gets: [] });
        people.get(key)!.why.add(shortReason(recipient));
        people.get(key)!.gets.push(first + index);
      }
    });
  }
  return [...people.values()].flatMap(({ recipient, why, gets }) => {
    const named = oneLine(displayMailbox(parseMailbox(recipient.text)));
    // The address is what matters, so it is the name that gives way.
    const who = widthOf(named) <= 40 ? named : oneLine(recipient.address);
    const reasons = wrap(oneLine([...why].join(", ")), 21);
    const ranges = gets.length === messages.length
      ? ["all"]
      : wrap(formatRanges(gets).replaceAll(",", ", "), 12);
    const start = `${HEADER_NAMES[recipient.field].padStart(4)} ${who}`;
    const rows = Array.from(
      { length: Math.max(reasons.length, ranges.length) },
      (_, row) => `${fit(reasons[row] ?? "", 21)} ${ranges[row] ?? ""}`.trimEnd(),
    );
    const lead = widthOf(start) <= 45 ? `${fit(start, 45)} ${rows.shift()}` : start;
    return [lead, ...rows.map((row) => " ".repeat(46) + row)].map((text) => ({ text }));
  });
}

function labelled(label: string, text: string, style?: Style): Line[] {
  return text.split("\n").flatMap((line) => wrap(oneLine(line), WIDTH - 9))
    .map((line, index) => ({ text: (index === 0 ? label : "").padEnd(9) + line, style }));
}

function describeDifference(difference: Difference): string {
  const { version, date, changed, same, added, dropped, newPeople } = difference;
  const counts = Object.entries({
    "changed": changed,
    "the same": same,
    "new": added,
    "dropped": dropped,
  })
    .flatMap(([word, count]) => count > 0 ? `${count} ${word}` : []);
  const names = newPeople.length > 4
    ? [...newPeople.slice(0, 3), `${newPeople.length - 3} more`]
    : newPeople;
  const people = names.length > 0
    ? `; ${names.join(", ")} ${names.length === 1 ? "is" : "are"} new`
    : "";
  return `Since v${version}, sent ${describeAge(date)}: ${counts.join(", ")}${people}`;
}

export function renderScreen(overview: Overview, showsAll: boolean): Line[] {
  const { prepared, destination, proof, difference, problems, warnings } = overview;
  const { messages, threading } = prepared;
  const tree = treeLines(prepared, showsAll);
  const findings = [
    ...warnings.flatMap((text) => labelled("warning", text, "yellow")),
    ...problems.flatMap((text) => labelled("problem", text, "red")),
  ];
  const inReplyTo = threading.inReplyTo ?? messages[0].inReplyTo;
  return [
    { text: "" },
    ...labelled("From", displayMailbox(parseMailbox(messages[0].from))),
    ...labelled("Via", destination),
    ...proof ? labelled("Series", proof) : [],
    ...difference ? labelled("History", describeDifference(difference)) : [],
    ...inReplyTo ? labelled("Reply to", inReplyTo) : [],
    { text: "" },
    { text: `${plural(messages.length, "mail")}, ${formatSize(tree.total)}`, style: "bold" },
    ...tree.lines,
    { text: "" },
    { text: `${"Recipients".padEnd(46)}${"Why".padEnd(22)}Mails`, style: "bold" },
    ...recipientLines(messages),
    ...findings.length > 0 ? [{ text: "" }, ...findings] : [],
    { text: "" },
  ];
}
