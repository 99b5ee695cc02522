import type { Option } from "../../settings/option.ts";
import { GROUPS, isNegatable, type Name, takesValue } from "../../settings/table.ts";
import { wrap } from "../layout.ts";

export const SYNOPSIS = [
  "[<options>] (<file> | <folder> | -)...",
  "[<options>] <format-patch options and revisions>",
  "(--submit | --reroll | --resend | --resume) [<options>]",
  "--edit-cover | --status | --collect-trailers",
  "--setup | --login | --check-smtp",
];

/** As in "--[no-]thread" or "--to=<address>, --no-to". */
export function usageOf(name: string, option: Option): string {
  if (!takesValue(option)) return isNegatable(option) ? `--[no-]${name}` : `--${name}`;
  const value = option.value ? `=<${option.value}>` : `=${option.choices!.join("|")}`;
  const clear = option.clearable ? `, --no-${name}` : "";
  return `--${name}${option.optionalValue ? `[${value}]` : value}${clear}`;
}

export function optionGroups(): [title: string, options: [string, Option][]][] {
  return Object.entries(GROUPS).map(([title, group]) => [title, Object.entries<Option>(group)]);
}

const EVERYDAY: readonly (readonly [flag: `--${Name}${string}`, help: string])[] = [
  ["--setup", "Find your mail server's settings, and try them"],
  ["--submit", "Send this branch's first or next version to its project"],
  ["--status", "Show whether the last version arrived, and who replied"],
  ["--replies", "Read replies, from --archive=<url> or --mailbox=<path>"],
  ["--answer=<number>", "Answer one of them"],
  ["--collect-trailers", "Add Reviewed-by and the like to your commits"],
  ["--resume", "Finish a series that stopped half-way"],
  ["--to=<address>", "Send to this address; --cc copies one"],
  ["--maintainers", "Add the people whom the tree's MAINTAINERS file names"],
  ["--in-reply-to=<id>", "Send the series as a reply to this mail"],
  ["--annotate", "Edit each patch before it goes"],
  ["--review", "Show the series and its recipients, and ask once"],
  ["--dry-run", "Do everything but send"],
  ["--reflect", "Send the series to yourself alone"],
];

function synopsis(): string[] {
  return SYNOPSIS.map((form, index) => `${index ? "   or" : "usage"}: patchpost ${form}`);
}

/** It fits a screen of 80 by 24. */
export function shortHelpText(): string {
  const options = EVERYDAY.map(([flag, help]) => `  ${flag.padEnd(21)}${help}`);
  return [...synopsis(), "", ...options, "", "All options: patchpost --help\n"].join("\n");
}

export function helpText(): string {
  const column = 30;
  const lines = synopsis();
  for (const [title, options] of optionGroups()) {
    lines.push("", title);
    for (const [name, option] of options.filter(([, { configOnly }]) => !configOnly)) {
      const usage = `  ${usageOf(name, option)}`;
      const text = wrap(option.help, 80 - column);
      lines.push(usage.length < column - 1 ? usage.padEnd(column) + text.shift() : usage);
      lines.push(...text.map((line) => " ".repeat(column) + line));
    }
  }
  return `${lines.join("\n")}\n\nConfig keys and exit codes: man patchpost\n`;
}
