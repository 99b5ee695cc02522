// --collect-trailers.

import { planCollection, type TrailerPlan } from "../../archive/collect.ts";
import { isAdded, mayBeTaken, mayBeTakenByAddress } from "../../archive/plan.ts";
import { ANOTHER_ADDRESS } from "../../archive/replies.ts";
import { describeSource, namedSource } from "../../archive/source.ts";
import { PatchpostError } from "../../errors.ts";
import { branchTags } from "../../workflow/follow_up.ts";
import type { Context, Terminal } from "../context.ts";
import { plural } from "../layout.ts";
import { oneLine } from "../output.ts";
import { chooseTags } from "./choose_tags.ts";

function showPlan(
  { output }: Terminal,
  { additions, withheld, missing }: TrailerPlan,
): void {
  for (const addition of additions) {
    const { commit, subject, tags, above = {} } = addition;
    const lines = [
      `${commit.slice(0, 12)} ${subject}`,
      ...tags.flatMap((tag) => [`  + ${tag}`, ...above[tag] ? [`    below "${above[tag]}"`] : []]),
    ];
    output.record({ type: "trailers", ...addition }, `${lines.map(oneLine).join("\n")}\n`);
  }
  if (withheld.length > 0 && !output.json) {
    output.print(`${additions[0] ? "\n" : ""}Not applied:\n`, "bold");
  }
  withheld.forEach((one, index) => {
    const heading = one.subject === withheld[index - 1]?.subject ? [] : [one.subject];
    const lines = [...heading, `  ! ${one.tag}`, `    ${one.reason}`];
    output.record({ type: "withheld", ...one }, `${lines.map(oneLine).join("\n")}\n`);
  });
  if (withheld.some(({ reason }) => reason.startsWith(ANOTHER_ADDRESS))) {
    output.print("If two addresses are one person's, say so in .mailmap or your mailmap.file.\n");
  }
  if (additions.length + withheld.length > 0) output.print("\n");
  if (missing.length > 0) {
    output.warn(
      `${
        plural(missing.length, "mail")
      } of the last version cannot be found, so some tags may be missed`,
      "patchpost --status shows which.",
    );
  }
}

function warnOfSignatures({ output }: Terminal, { signed }: TrailerPlan): void {
  if (signed.length > 0) {
    output.warn(
      `adding the tags drops the signature of ${plural(signed.length, "commit")}`,
      `To sign again: git rebase --rebase-merges --force-rebase --gpg-sign ${
        signed[0].slice(0, 12)
      }^`,
    );
  }
}

function describeAdditions({ additions }: TrailerPlan): string {
  const { length } = additions.flatMap(({ tags }) => tags);
  return `${plural(length, "tag")} to ${plural(additions.length, "commit")}`;
}

/** Config is set once, for sending. In a terminal, only this run's word rewrites commits unasked. */
async function decide(
  plan: TrailerPlan,
  hasListed: boolean,
  { settings, prompter }: Context,
): Promise<"apply" | "choose" | "quit"> {
  const isNever = settings.choice("confirm") === "never";
  const adds = plan.additions.length > 0;
  if (isNever && (settings.source("confirm") === "flag" || !prompter.canAsk)) return "apply";
  if (!adds && !(hasListed && prompter.canAsk)) return "apply";
  if (!prompter.canAsk) {
    const message = "there is no terminal to ask in, so no commit was changed";
    throw new PatchpostError("usage", message, "Pass --confirm=never to add these tags.");
  }
  if (!adds) {
    return await prompter.confirm("Take or leave these one by one? [y/N] ") ? "choose" : "apply";
  }
  const question = `Add ${describeAdditions(plan)}? [Y/n, or c to choose one by one] `;
  const answer = await prompter.ask(question, { valid: /^([ync]|$)/i }) ?? "n";
  return /^c/i.test(answer) ? "choose" : /^n/i.test(answer) ? "quit" : "apply";
}

export async function collectTrailers(context: Context): Promise<void> {
  const { settings, output } = context;
  if (settings.get("reflect")) {
    throw new PatchpostError("usage", "--collect-trailers and --reflect cannot be used together");
  }
  const source = await namedSource(settings);
  if (source) output.status(`Reading ${describeSource(source)}…`);
  const { collection, choices } = await branchTags(context, source);
  let plan = await planCollection(collection, choices);
  showPlan(context, plan);
  warnOfSignatures(context, plan);

  const { offers } = collection;
  const writers = new Set(
    offers.filter((one) => one.saysMore && isAdded(one, choices)).map(({ tag }) => tag.writer),
  );
  if (writers.size > 0) {
    output.print(
      `More than a tag came from ${
        oneLine([...writers].join(", "))
      }. See --replies for any condition.\n`,
    );
  }
  if (offers.some((offer) => mayBeTakenByAddress(offer) && !isAdded(offer, choices))) {
    output.print("To add one person's listed tags all the same, give --take=<address>.\n");
  }
  const hasListed = offers.some((offer) => mayBeTaken(offer) && !choices.has(offer));
  const decision = settings.get("dry-run") ? "quit" : await decide(plan, hasListed, context);
  const chosen = decision === "choose" ? await chooseTags(offers, choices, context) : choices;
  if (chosen && chosen !== choices) plan = await planCollection(collection, chosen);
  warnOfSignatures(context, plan);
  const commits = chosen && decision !== "quit" ? await plan.apply() : new Map<string, string>();
  const [oldTip, tip] = [...commits].at(-1) ?? [];
  if (!oldTip) {
    const isAll = plan.additions.length === 0 && decision !== "choose";
    return output.print(isAll ? "There are no new tags to add.\n" : "No commit was changed.\n");
  }
  const tags = plan.additions.flatMap(({ tags }) => tags).length;
  output.record(
    { type: "collected", tags, oldTip, tip, commits: Object.fromEntries(commits) },
    `Added ${describeAdditions(plan)}. To undo it: git reset --soft ${oldTip.slice(0, 12)}\n`,
  );
}
