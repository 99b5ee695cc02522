// What the user is working on: a branch, also while it is being rebased, or a detached HEAD.

import { git } from "./git.ts";

export interface Checkout {
  /** Empty for a detached HEAD. */
  branch: string;
  /** The branch's full name, or "HEAD". */
  ref: string;
  /** The commit at HEAD. Absent before the first. */
  head?: string;
  /** Whether HEAD has left the branch for a rebase or a bisection. */
  isMidway?: boolean;
}

export function checkoutOf(branch: string, head?: string): Checkout {
  return { branch, ref: branch ? `refs/heads/${branch}` : "HEAD", head };
}

export function checkoutName({ branch }: Checkout): string {
  return branch || "HEAD";
}

export async function currentCheckout(): Promise<Checkout> {
  const { code, text } = await git(["rev-parse", "HEAD", "--symbolic-full-name", "HEAD", "--"]);
  const [head, ref] = code === 0
    ? text.split("\n")
    : [undefined, (await git(["symbolic-ref", "-q", "HEAD"])).text];
  if (ref?.startsWith("refs/heads/")) return checkoutOf(ref.slice("refs/heads/".length), head);
  // No other command tells which branch is being rebased, whatever stores the refs.
  const args = ["branch", "--list", "--no-column", "--format=%(HEAD)%(refname)"];
  const listing = await git(args, { env: { LC_ALL: "C" } });
  const left = /^\*\(no branch, (?:rebasing|bisect started on) (.*)\)$/m.exec(listing.text)?.[1];
  const isBranch = listing.text.split("\n").includes(` refs/heads/${left}`);
  return { ...checkoutOf(isBranch ? left! : "", head), isMidway: left !== undefined };
}
