// What a run takes over from a branch that b4 has prepared.

import type { Warn } from "../../errors.ts";
import type { B4Branch } from "../../versions/b4_branch.ts";
import type { Posting } from "../../versions/posting.ts";
import type { HandwrittenText } from "../../versions/handwritten.ts";
import type { Selection } from "./selection.ts";
import type { BranchWork } from "./work.ts";

/** b4's cover and prefix count until a version is sent from here, and again once they change. */
export function isB4Newer(b4: B4Branch | undefined, digest: string | undefined): b4 is B4Branch {
  return b4 !== undefined && b4.digest !== digest;
}

/** With one patch the text goes below its "---", where a sign-off means nothing. */
export function textOfB4({ cover: { subject, text } }: B4Branch, isLone: boolean): HandwrittenText {
  if (!isLone) return { cover: { subject, text, headers: [] } };
  const notes = text.replace(/^(Signed-off-by: .*|---)$/gm, "").replace(/\n{3,}/g, "\n\n");
  return { notes: notes.trim() };
}

export function peopleOfB4({ cover: { to, cc } }: B4Branch): Posting["options"] {
  return to.length + cc.length > 0 ? { to, cc } : {};
}

/** It states what b4 would, and stops at an unfinished cover as b4 does. */
export function fromB4(selection: Selection, { b4, operands }: BranchWork, warn: Warn): Selection {
  if (!b4) return selection;
  const { settings, patchSource, draft, series } = selection;
  if (!series?.record.postings.some(({ b4Digest }) => b4Digest)) {
    warn(
      "b4 has prepared this branch, and will not know of what patchpost sends from it",
      "To go back to b4, give it the next number with b4 prep --force-revision.",
    );
  }
  const on = { value: true, origin: "b4's branch" };
  return {
    ...selection,
    settings: settings.assuming({ "change-id": on, "lint": on }),
    patchSource: { ...patchSource, b4Digest: b4.digest },
    draft: draft && { ...draft, b4Digest: b4.digest },
    statesBase: !operands.formatPatch.includes("--no-base"),
    b4,
  };
}
