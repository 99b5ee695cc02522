// Patches that stand in for one another, of which only one can be meant.

import { dirname } from "node:path";
import { headerValue } from "../mail/headers.ts";
import { decodedSubject, type ParsedPatch } from "../mail/patch.ts";
import { parseSubject, type SubjectParts } from "../mail/subject.ts";
import { REMOVE_STALE } from "./hints.ts";
import type { Findings, Problem } from "./problem.ts";

interface Labelled extends SubjectParts {
  patch: ParsedPatch;
  /** The release that a backport names, as in "[PATCH 5.15]". Each has its own numbers. */
  tree: string;
}

const labels = new WeakMap<ParsedPatch, Labelled>();

function label(patch: ParsedPatch): Labelled {
  return labels.getOrInsertComputed(patch, () => {
    const read = parseSubject(decodedSubject(patch));
    const parts = read.isReply ? { ...read, number: undefined, total: undefined } : read;
    return { ...parts, patch, tree: parts.prefix.match(/\d+\.\d+/g)?.join() ?? "" };
  });
}

function place({ patch, number, total }: Labelled): string {
  return `${patch.name} (${number}/${total})`;
}

/** Each patch whose key an earlier one has, after that one. */
function clashes(
  patches: readonly Labelled[],
  keyOf: (patch: Labelled) => string | number | undefined,
): [Labelled, Labelled][] {
  const seen = new Map<string, Labelled>();
  return patches.flatMap((patch): [Labelled, Labelled][] => {
    const key = keyOf(patch);
    const first = key === undefined ? patch : seen.getOrInsert(`${patch.tree} ${key}`, patch);
    return first === patch ? [] : [[first, patch]];
  });
}

/** Unnumbered patches are versions of one another only if they share a title. */
const identity = ({ number, title }: Labelled): string | number => number ?? `"${title}`;

export function mixedVersions(patches: readonly ParsedPatch[]): Problem[] {
  if (patches.length < 2) return [];
  return clashes(patches.map(label), identity).filter(([a, b]) => a.version !== b.version)
    .map(([a, b]) => ({
      message: `${a.patch.name} (v${a.version}) and ${b.patch.name} (v${b.version}) are two ` +
        `versions of ${a.number === undefined ? "one patch" : `patch ${a.number}`}`,
      hint: REMOVE_STALE,
    }));
}

export function orderWarnings(patches: readonly ParsedPatch[]): string[] {
  const all = patches.map(label);
  const at = all.slice(1).findIndex(({ number, total, version, prefix }, index) => {
    const before = all[index];
    return number! < before.number! && total === before.total && version === before.version &&
      prefix === before.prefix;
  });
  return at < 0 ? [] : [`${place(all[at])} is sent before ${place(all[at + 1])}`];
}

/** format-patch numbers the file of a lone patch too. An editor's copy has that number as well. */
function fileNumber({ name }: ParsedPatch): number | undefined {
  const digits = /(?:^|[/\\])[#.~]*(?:v[\d.]+-)?(\d{4})-[^/\\]*$/.exec(name)?.[1];
  return digits === undefined || /#\d+$/.test(name) ? undefined : Number(digits);
}

function sameNumber([a, b]: [Labelled, Labelled]): Problem {
  const number = b.number ?? fileNumber(b.patch);
  return {
    message: `${a.patch.name} and ${b.patch.name} are both patch ${number}`,
    hint: REMOVE_STALE,
  };
}

/** Warns of two totals among patches that lie together. */
export function mixedTotals(patches: readonly ParsedPatch[]): string[] {
  const odd = clashes(patches.map(label), ({ total }) => total === undefined ? undefined : "")
    .find(([a, b]) => a.total !== b.total && a.version === b.version);
  return odd ? [`${odd.map(place).join(" and ")} are not of one series; is one left over?`] : [];
}

/** What tells a patch's place in its series. An amended commit keeps its author and date. */
function placeInSeries({ patch, prefix, version, number, total = 1, title }: Labelled): string {
  const origin = ["From", "Date"].map((name) => headerValue(patch.headers, name));
  return [prefix, version, number, total, ...total > 1 ? [] : [title, ...origin]].join("\n");
}

/** The same by its file's name, which also finds a leftover with another title or total. */
function placeByFileName({ patch, version, total = 1 }: Labelled): string | undefined {
  const number = fileNumber(patch);
  if (number === undefined) return undefined;
  const date = total > 1 ? "" : headerValue(patch.headers, "Date") ?? patch.name;
  return [dirname(patch.name), version, number, date].join("\n");
}

/**
 * Patches that take one place, whichever operands they came from. git sends a file as often as it
 * is named, and lone patches may be alike by chance, so those get only a warning, and none if the
 * user has given one a name of its own.
 */
export function repeats(patches: readonly ParsedPatch[]): Findings {
  const findings: Findings = { problems: [], warnings: [] };
  const all = patches.length < 2 ? [] : patches.map(label);
  const earlier = new Map(
    [...clashes(all, placeByFileName), ...clashes(all, placeInSeries)].map(([a, b]) => [b, a]),
  );
  for (const [b, a] of earlier) {
    const [first, second] = [a.patch.name, b.patch.name];
    if (first === second) findings.warnings.push(`${first} is named twice, and so is sent twice`);
    else if ((b.total ?? 1) > 1) findings.problems.push(sameNumber([a, b]));
    else if (fileNumber(a.patch) !== undefined && fileNumber(b.patch) !== undefined) {
      findings.warnings.push(`${first} and ${second} seem to be one patch; is one left over?`);
    }
  }
  return findings;
}

/** Those who apply the later patches would lack one. */
function gaps(all: readonly Labelled[]): string[] {
  const { total, version } = all.find(({ total }) => total) ?? {};
  if (!total || all.some((one) => one.total !== total || one.version !== version)) return [];
  const numbers = all.map(({ number = 0 }) => number).sort((a, b) => a - b);
  const before = numbers.find((number, at) => number > 0 && numbers[at + 1] > number + 1);
  return before === undefined
    ? []
    : [`patch ${before + 1}/${total} is missing, so those after it may not apply`];
}

/**
 * What does not belong among the patches of one folder or mbox. The user did not name these one by
 * one, so a leftover or someone's reply would go unnoticed.
 */
export function strayMails(patches: readonly ParsedPatch[]): Findings {
  if (patches.length < 2) return { problems: [], warnings: [] };
  const all = patches.map(label);
  const copies = clashes(all, (one) => one.number ?? fileNumber(one.patch))
    .filter(([a, b]) => a.version === b.version || identity(a) !== identity(b))
    .map(sameNumber);
  const replies = all.filter(({ isReply, prefix }) => isReply && prefix).map(({ patch }) => ({
    message: `${patch.name} is a reply, not a patch: ${decodedSubject(patch)}`,
    hint: "Take it out, or send it by itself.",
  }));
  return {
    problems: [...copies, ...replies],
    warnings: copies.length > 0 ? [] : [...mixedTotals(patches), ...gaps(all)],
  };
}
