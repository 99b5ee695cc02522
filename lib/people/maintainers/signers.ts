// Who signed the commits that patches fix.

import { git } from "../../git/git.ts";
import { NO_FETCH, readObjects } from "../../git/objects.ts";
import { recode } from "../../mail/text.ts";

const USUAL = /^\s*(?:Signed-off|Reviewed|Acked)-by:(.*@.*)/;
const ANY = /^\s*[\w-]+-by:(.*@.*)/i;

/** The signatures of each commit that the repository has, found with one process. */
export async function readSignatures(
  top: string,
  hashes: readonly string[],
  ofAnyKind: boolean,
): Promise<Map<string, string[]>> {
  const commits = await readObjects(
    hashes.map((hash) => `${hash}^{commit}`),
    (args, input) => git(args, { cwd: top, input, env: NO_FETCH }),
  );
  const signature = ofAnyKind ? ANY : USUAL;
  return new Map(Array.from(commits, ([name, text]) => [
    name.split("^")[0],
    text.split(/\r\n?|\n/).flatMap((line) => signature.exec(recode(line))?.[1] ?? []),
  ]));
}
