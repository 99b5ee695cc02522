// Takes or leaves each tag, in a terminal.

import type { TagOffer } from "../../archive/offers.ts";
import { type Choices, isAdded, mayBeTaken } from "../../archive/plan.ts";
import { parseMail, remakePatches } from "../../versions/mails.ts";
import { rangeDiff } from "../../versions/range_diff.ts";
import type { Context } from "../context.ts";
import { oneLine } from "../output.ts";

/** How a patch has changed since the tag was given. */
async function changeOf({ mail, commit }: TagOffer, { scratch, signal }: Context): Promise<string> {
  const made = await remakePatches([
    ...new Set([mail.commit, commit?.id].flatMap((id) => id ?? [])),
  ]);
  const [before, now] = [parseMail(mail) ?? made.get(mail.commit), made.get(commit?.id)];
  if (!before || !now) return "The patch as it was sent is not at hand.";
  return await rangeDiff({ patches: [before], areAsMailed: true }, [now], scratch, signal);
}

async function show(offer: TagOffer, context: Context): Promise<void> {
  const { output } = context;
  const { commit, tag, reason, hasChanged } = offer;
  output.print(`\n${oneLine(`${commit?.id.slice(0, 12)} ${commit?.subject}`)}\n`, "bold");
  const lines = [
    tag.line,
    tag.above && `  below "${tag.above}"`,
    reason && `  ${reason}`,
    offer.saysMore && "  its reply says more; see --replies",
  ];
  output.print(lines.map((line) => line ? `  ${oneLine(line)}\n` : "").join(""));
  if (hasChanged) output.print(`${(await changeOf(offer, context)).replace(/^/gm, "    ")}\n`);
}

/** Gives nothing if the user quits. */
export async function chooseTags(
  offers: readonly TagOffer[],
  before: Choices,
  context: Context,
): Promise<Choices | undefined> {
  const choices = new Map(before);
  for (const offer of offers.filter(mayBeTaken)) {
    await show(offer, context);
    const usual = isAdded(offer, before) ? "take" : before.has(offer) ? "leave" : "decide later";
    const answer = await context.prompter.ask(
      `[t]ake, [l]eave, [d]ecide later or [q]uit? [${usual}] `,
      { valid: /^([tldqyn]|$)/i },
    );
    const key = answer === undefined ? "q" : (answer || usual)[0].toLowerCase();
    if (key === "q") return undefined;
    choices.set(offer, key === "d" ? undefined : "ty".includes(key));
  }
  return choices;
}
