// A branch that `b4 prep` has made, as b4's manual describes it. Nothing of it is ever changed.

import { causeOf, PatchpostError } from "../errors.ts";
import type { Checkout } from "../git/checkout.ts";
import type { Config } from "../git/config.ts";
import { branchesHolding, type Commit, listCommits, shortName } from "../git/history.ts";
import { readCommitObjects } from "../git/reword.ts";
import { splitAddresses } from "../mail/address.ts";
import { shortDigest } from "./change_id.ts";
import { topCommits } from "./choose.ts";
import { isMainBranch } from "./local_work.ts";
import { B4_MARKER, isChangeId } from "./series_lines.ts";

export interface B4Cover {
  subject: string;
  /** Without comments, and without the lines that address it. */
  text: string;
  to: string[];
  cc: string[];
}

export interface B4Branch {
  cover: B4Cover;
  /** The empty commit that holds the cover, unless the branch's description does. */
  coverCommit?: Commit;
  /** The patches, oldest first, where the cover commit lies under them. */
  commits?: Commit[];
  baseBranch?: string;
  /** The number of the next version, as far as b4 knows. */
  revision: number;
  changeId: string;
  /** As `--subject-prefix` takes it. */
  prefix: string;
  /** As in "message-id: <id>". */
  prerequisites: string[];
  /** The Message-IDs that b4 has sent, by version. */
  history: [version: number, messageId: string][];
  /** Changes with the cover and the prefix. */
  digest: string;
}

export function parseB4Cover(whole: string): B4Cover {
  const [subject = "", ...lines] = whole.split("\n").filter((line) => !line.startsWith("#"))
    .map((line) => line.replace(/^>#/, "#")).join("\n").trim().split("\n");
  const listed = (field: string): string[] =>
    lines.flatMap((line) => new RegExp(`^${field}: *(.*@.*)`, "i").exec(line)?.[1] ?? [])
      .flatMap(splitAddresses);
  const text = lines.filter((line) => !/^(to|cc): .*@/i.test(line)).join("\n")
    .replace(/\n{3,}/g, "\n\n").replace(/^\n+/, "").trimEnd();
  return { subject: subject.trim(), text, to: listed("to"), cc: listed("cc") };
}

function wordsOf(value: unknown): string[] {
  return [value ?? []].flat().filter((one) => typeof one === "string" && /^[ -~]+$/.test(one))
    .map(String);
}

function parse(cover: string, tracking: string, where: string): B4Branch {
  try {
    const series: Record<string, unknown> = JSON.parse(tracking.replace(/^#.*/gm, "")).series ?? {};
    const { revision, "change-id": changeId } = series;
    if (!Number.isInteger(revision) || Number(revision) < 1 || !isChangeId(changeId)) {
      throw new Error("it lacks a revision or a change-id");
    }
    const own = ["PATCH", ...wordsOf(series.prefixes).filter((word) => word !== "PATCH")].join(" ");
    const prefix = [...wordsOf(series.presubject), own]
      .map((tag) => tag.replace(/^\[|\]$/g, "")).join("][");
    return {
      cover: parseB4Cover(cover),
      baseBranch: wordsOf(series["base-branch"])[0],
      revision: Number(revision),
      changeId,
      prefix,
      prerequisites: wordsOf(series.prerequisites),
      history: Object.entries(series.history ?? {}).flatMap(([name, ids]) => {
        const id = wordsOf(ids).findLast((one) => !/[\s<>]/.test(one));
        return id && /^v\d+$/.test(name) ? [[Number(name.slice(1)), `<${id}>`]] : [];
      }),
      digest: shortDigest(`${prefix}\n${cover}`),
    };
  } catch (error) {
    const message = `cannot read what b4 keeps in ${where}: ${causeOf(error)}`;
    throw new PatchpostError("input", message, "Mend it there, or send the patches as a range.");
  }
}

function isPrepared(branch: string, config: Config): boolean {
  return config.get(`branch.${branch}.b4-prep-cover-strategy`) !== undefined;
}

/** A cover commit may also be another branch's, or have been merged upstream by mistake. */
async function isOwnCover(cover: Commit, checkout: Checkout, config: Config): Promise<boolean> {
  if (isPrepared(checkout.branch, config)) return true;
  const holders = await branchesHolding(cover.id, ["refs/heads", "refs/remotes"]);
  return !holders.filter(({ name }) => name !== checkout.ref).some(({ name, commit }) =>
    isMainBranch(name) ||
    (isPrepared(shortName(name), config) && commit !== checkout.head)
  );
}

/** `user` is the address under which the user commits. */
export async function readB4Branch(
  checkout: Checkout,
  config: Config,
  user: string | undefined,
): Promise<B4Branch | undefined> {
  const key = (name: string): string => `branch.${checkout.branch}.${name}`;
  const tracking = config.get(key("b4-tracking"));
  if (tracking) return parse(config.get(key("description")) ?? "", tracking, key("b4-tracking"));

  // Another clone has the branch's commits, and not its config.
  const top = await topCommits(checkout);
  const end = isPrepared(checkout.branch, config)
    ? -1
    : top.findIndex(({ committer, parents }) => committer !== user || parents.length > 1);
  const line = end < 0 ? top : top.slice(0, end);
  const objects = await readCommitObjects(line.map(({ id }) => id));
  const at = objects.findIndex(({ message }) => message.includes(`\n${B4_MARKER}\n`));
  if (at < 0 || !await isOwnCover(line[at], checkout, config)) return undefined;
  const { message, id } = objects[at];
  const cut = message.lastIndexOf(`\n${B4_MARKER}\n`);
  const strategy = config.get(key("b4-prep-cover-strategy")) ??
    config.get("b4.prep-cover-strategy");
  const isAtTip = strategy ? strategy === "tip-commit" : at === 0;
  return {
    ...parse(
      message.slice(0, cut),
      message.slice(cut + B4_MARKER.length + 2),
      `the commit ${id.slice(0, 12)}`,
    ),
    coverCommit: line[at],
    commits: isAtTip ? undefined : await listCommits([checkout.ref, `^${id}`], "--reverse"),
  };
}
