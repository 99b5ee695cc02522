// The one screen of --review, as lines that fit the terminal.

import { Outbox } from "../../delivery/outbox.ts";
import { sendTimeValues } from "../../delivery/plan.ts";
import type { LintFinding } from "../../lint/finding.ts";
import { displayAddress, parseNamedAddress } from "../../mail/address.ts";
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
import { withFlags } from "../advice/mod.ts";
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
  /** Who signs them, in words. */
  signature?: string;
  /** Whether the patches apply, in words. */
  proof?: string;
  /** The Message-IDs of the series that must be applied first. */
  dependsOn: readonly string[];
  difference?: Difference;
  problems: readonly string[];
  warnings: readonly string[];
  findings: readonly LintFinding[];
}

/** The columns are laid out for this width, and grow beyond it only as far as their text needs. */
const USUAL_WIDTH = 80;
const MIN_WIDTH = 48;
/** A longer series is shown by its two ends, so that the recipients stay in view. */
const MAX_TREE_ROWS = 12;
const MAX_REASON_ROWS = 2;
/** A chain deeper than this is drawn no further to the right. */
const MAX_DEPTH = 6;

/** Mails are numbered as in their subjects: from 0 if there is a cover. */
export function firstNumber(messages: readonly PreparedMessage[]): number {
  const [first, second] = messages.slice(0, 2).map(({ subject }) =>
    parseSubject(decodeWords(subject))
  );
  return first.number === 0 || (first.number === undefined && second?.number === 1) ? 0 : 1;
}

function longest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

function treeLines(
  prepared: PreparedSeries,
  width: number,
  showsAll: boolean,
): { lines: Line[]; total: number } {
  const { messages } = prepared;
  const sendValues = [...sendTimeValues(new Outbox(prepared), 0)].map(([, values]) => values);
  const lastReply = new Map(sendValues.map(({ parent }, index) => [parent.inReplyTo, index]));
  const depths = new Map<string | undefined, number>();
  const first = firstNumber(messages);
  let total = 0;
  const rows = messages.map((message, index) => {
    const { inReplyTo } = sendValues[index].parent;
    const depth = (depths.get(inReplyTo) ?? -1) + 1;
    depths.set(message.messageId, depth);
    const branch = depth === 0 ? "" : "  ".repeat(Math.min(depth, MAX_DEPTH) - 1) +
      (lastReply.get(inReplyTo) === index ? "└ " : "├ ");
    const size = wireSize(message, sendValues[index]);
    total += size;
    return { subject: branch + oneLine(decodeWords(message.subject)), size: formatSize(size) };
  });
  const needed = Math.max(USUAL_WIDTH - 15, longest(rows.map(({ subject }) => subject)));
  const column = Math.min(width - 15, needed);
  const lines: Line[] = rows.map(({ subject, size }, index) => ({
    text: `${String(first + index).padStart(4)} ${fit(subject, column)} ${size.padStart(8)}`,
  }));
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

/** Ten maintainers must fit on the screen, so long reasons lose their line numbers, then their end. */
function reasonRows(why: string, width: number): string[] {
  const whole = wrap(why, width);
  if (whole.length <= MAX_REASON_ROWS) return whole;
  const rows = wrap(why.replace(/ \([^\s()]+:\d+\)/g, ""), width);
  return [...rows.splice(0, MAX_REASON_ROWS - 1), rows.join(" ")].filter(Boolean);
}

function recipientLines(messages: readonly PreparedMessage[], width: number): Line[] {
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
  const entries = [...people.values()].map(({ recipient, why, gets }) => ({
    recipient,
    gets,
    named: oneLine(displayAddress(parseNamedAddress(recipient.text))),
    why: oneLine([...why].join(", ")),
  }));
  const spare = width - USUAL_WIDTH;
  const whoWidth = Math.min(
    40 + Math.round(spare * 0.65),
    Math.max(40, longest(entries.map(({ named }) => named))),
  );
  const whyWidth = Math.min(
    61 + spare - whoWidth,
    Math.max(21, longest(entries.map(({ why }) => why))),
  );
  const heading = `${"Recipients".padEnd(whoWidth + 6)}${"Why".padEnd(whyWidth + 1)}Mails`;
  const lines = entries.flatMap(({ recipient, named, why, gets }) => {
    // The address is what matters, so it is the name that gives way.
    const who = widthOf(named) <= whoWidth ? named : oneLine(recipient.address);
    const reasons = reasonRows(why, whyWidth);
    const ranges = gets.length === messages.length
      ? ["all"]
      : wrap(formatRanges(gets).replaceAll(",", ", "), 12);
    const start = `${HEADER_NAMES[recipient.field].padStart(4)} ${who}`;
    const rows = Array.from(
      { length: Math.max(reasons.length, ranges.length) },
      (_, row) => `${fit(reasons[row] ?? "", whyWidth)} ${ranges[row] ?? ""}`.trimEnd(),
    );
    const column = whoWidth + 5;
    const lead = widthOf(start) <= column ? `${fit(start, column)} ${rows.shift()}` : start;
    return [lead, ...rows.map((row) => " ".repeat(column + 1) + row)].map((text) => ({ text }));
  });
  return [{ text: heading, style: "bold" }, ...lines];
}

function labelledLines(label: string, text: string, width: number, style?: Style): Line[] {
  return text.split("\n").flatMap((line) => wrap(oneLine(line), width - 9))
    .map((line, index) => ({ text: (index === 0 ? label : "").padEnd(9) + line, style }));
}

/** Those of each mail stand under its subject. Each way out is given once. */
function findingLines({ findings, prepared: { messages } }: Overview, width: number): Line[] {
  const first = firstNumber(messages);
  const hints = new Set<string | undefined>([undefined]);
  const groups = [...Map.groupBy(findings, ({ index }) => index ?? -1)].sort(([a], [b]) => a - b);
  return groups.flatMap(([index, found]) => {
    const title = index < 0 ? "" : parseSubject(decodeWords(messages[index].subject)).title;
    const heading = fit(`Mail ${first + index}: ${oneLine(title)}`, width).trimEnd();
    const lines = found.flatMap(({ stops, text, hint }) => {
      const isNew = !hints.has(hint && withFlags(hint));
      hints.add(hint && withFlags(hint));
      return [
        ...labelledLines(stops ? "problem" : "warning", text, width, stops ? "red" : "yellow"),
        ...isNew && hint ? labelledLines("", withFlags(hint), width, "dim") : [],
      ];
    });
    return index < 0 ? lines : [{ text: heading, style: "bold" as const }, ...lines];
  });
}

function describeDifference(difference: Difference): string {
  const { version, date, changed, same, added, dropped, applied, newPeople } = difference;
  const counts = Object.entries({
    "changed": changed,
    "the same": same,
    "new": added,
    "applied upstream": applied,
    "dropped": dropped - applied,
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

export function renderScreen(overview: Overview, columns: number, showsAll: boolean): Line[] {
  const width = Math.max(MIN_WIDTH, columns);
  const labelled = (label: string, text: string, style?: Style): Line[] =>
    labelledLines(label, text, width, style);
  const { prepared, destination, proof, difference, problems, warnings } = overview;
  const { messages, threading } = prepared;
  const tree = treeLines(prepared, width, showsAll);
  const findings = [
    ...warnings.flatMap((text) => labelled("warning", text, "yellow")),
    ...problems.flatMap((text) => labelled("problem", text, "red")),
    ...findingLines(overview, width),
  ];
  const inReplyTo = threading.inReplyTo ?? messages[0].inReplyTo;
  return [
    { text: "" },
    ...labelled("From", displayAddress(parseNamedAddress(messages[0].from))),
    ...labelled("Via", destination),
    ...overview.signature ? labelled("Signed", overview.signature) : [],
    ...proof ? labelled("Series", proof) : [],
    ...overview.dependsOn.length > 0 ? labelled("After", overview.dependsOn.join("\n")) : [],
    ...difference ? labelled("History", describeDifference(difference)) : [],
    ...inReplyTo ? labelled("Reply to", inReplyTo) : [],
    { text: "" },
    { text: `${plural(messages.length, "mail")}, ${formatSize(tree.total)}`, style: "bold" },
    ...tree.lines,
    { text: "" },
    ...recipientLines(messages, width),
    ...findings.length > 0 ? [{ text: "" }, ...findings] : [],
    { text: "" },
  ];
}
