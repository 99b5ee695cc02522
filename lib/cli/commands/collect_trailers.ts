// --collect-trailers.

import type { TrailerPlan } from "../../archive/collect.ts";
import { ANOTHER_ADDRESS } from "../../archive/replies.ts";
import { describeSource, namedSource } from "../../archive/source.ts";
import { PatchpostError } from "../../errors.ts";
import { branchTags } from "../../workflow/follow_up.ts";
import type { Context, Terminal } from "../context.ts";
import { plural } from "../layout.ts";
import { oneLine } from "../output.ts";

function showPlan(
  { output }: Terminal,
  { additions, withheld, signed, missing }: TrailerPlan,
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
  if (signed.length > 0) {
    output.warn(
      `adding the tags drops the signature of ${plural(signed.length, "commit")}`,
      `To sign again: git rebase --rebase-merges --force-rebase --gpg-sign ${
        signed[0].slice(0, 12)
      }^`,
    );
  }
}

async function isApproved({ settings, prompter }: Context, question: string): Promise<boolean> {
  if (settings.get("dry-run")) return false;
  if (settings.choice("confirm") === "never") return true;
  if (prompter.canAsk) return await prompter.confirm(`${question} [Y/n] `, true);
  throw new PatchpostError(
    "usage",
    "there is no terminal to ask in, so no commit was changed",
    "Pass --confirm=never to add these tags.",
  );
}

export async function collectTrailers(context: Context): Promise<void> {
  const { settings, output } = context;
  if (settings.get("reflect")) {
    throw new PatchpostError("usage", "--collect-trailers and --reflect cannot be used together");
  }
  const source = await namedSource(settings);
  if (source) output.status(`Reading ${describeSource(source)}…`);
  const plan = await branchTags({ ...context, warn: output.warn }, source);
  showPlan(context, plan);

  const count = plan.additions.flatMap(({ tags }) => tags).length;
  const what = `${plural(count, "tag")} to ${plural(plan.additions.length, "commit")}`;
  if (count === 0) return output.print("There are no new tags to add.\n");
  if (!await isApproved(context, `Add ${what}?`)) return output.print("No commit was changed.\n");
  const commits = await plan.apply();
  const [oldTip, tip] = [...commits].at(-1)!;
  output.record(
    { type: "collected", tags: count, oldTip, tip, commits: Object.fromEntries(commits) },
    `Added ${what}. To undo it: git reset --soft ${oldTip.slice(0, 12)}\n`,
  );
}
