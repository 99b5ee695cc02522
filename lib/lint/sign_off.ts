// Signed-off-by, in projects that ask for it.

import type { Repository } from "../git/repository.ts";
import { type NamedAddress, parseAuthor, parseNamedAddress } from "../mail/address.ts";
import { headerValue } from "../mail/headers.ts";
import { takeInBodyFrom } from "../mail/in_body.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { trailerEntry } from "../mail/trailer.ts";
import { commitOfPatch } from "../versions/likeness.ts";
import { aboveDashes } from "../versions/handwritten.ts";
import type { LintFinding } from "./finding.ts";
import { SIGN_OFF } from "./hints.ts";
import { messageOf } from "./message.ts";
import { type CommitText, readCommitTexts } from "./repository.ts";

const SIGN_OFF_LINE = /^Signed-off-by:(.*)/gim;
const RECENT_COMMITS = 50;
/** Leaves room for a few unsigned commits of the user's own below the series. */
const HABIT_SHARE = 0.75;

function signersIn(message: string): NamedAddress[] {
  return Array.from(
    message.matchAll(SIGN_OFF_LINE),
    ([, value]) => parseNamedAddress(trailerEntry(value.trim()) ?? value),
  );
}

/** People sign off with another address than they write from, or spell their name another way. */
function isSamePerson(a: NamedAddress, b: NamedAddress): boolean {
  return (["address", "name"] as const).some((key) =>
    a[key] !== "" && a[key].normalize().toLowerCase() === b[key].normalize().toLowerCase()
  );
}

/** The committer stands for the sender. Where the commit is not here, any signer may be that. */
export function missingSignOff(patch: ParsedPatch, commits: readonly CommitText[]): LintFinding[] {
  const signers = signersIn(messageOf(patch));
  if (signers.length === 0) {
    const text = "there is no Signed-off-by, which this project's commits have";
    return [{ stops: false, text, hint: SIGN_OFF }];
  }
  const commit = commits.find(({ id }) => id === patch.commit);
  if (!commit) return [];
  const { from } = takeInBodyFrom(aboveDashes(patch));
  const people = [from, headerValue(patch.headers, "From"), commit.committer]
    .flatMap((entry) => entry ? parseAuthor(entry) : []);
  if (signers.some((signer) => people.some((person) => isSamePerson(signer, person)))) return [];
  const text = "no Signed-off-by is the author's or the sender's";
  return [{ stops: false, text, hint: SIGN_OFF }];
}

/** Judges by the commits below the series, or below HEAD if the series' commits are not here. */
export async function isSignOffUsual(
  repository: Repository,
  patches: readonly ParsedPatch[],
  commits: readonly CommitText[],
): Promise<boolean> {
  const first = patches.map(commitOfPatch).find((id) => commits.some((one) => one.id === id));
  const start = first ? `${first}^` : "HEAD";
  const recent = await readCommitTexts(repository, [start], "--no-merges", `-${RECENT_COMMITS}`);
  const signed = recent.filter(({ message }) => signersIn(message).length > 0);
  return signed.length > 0 && signed.length >= HABIT_SHARE * recent.length;
}
