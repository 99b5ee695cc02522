import type { Option } from "../../settings/option.ts";
import { GROUPS, isNegatable, type Name, OPTIONS, takesValue } from "../../settings/table.ts";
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

/** These come first in --help, since they are all that most people need. */
const EVERYDAY: readonly Name[] = [
  ...["setup", "submit", "to", "cc", "maintainers", "in-reply-to", "annotate", "review"] as const,
  ...[
    "dry-run",
    "reflect",
    "resume",
    "edit-cover",
    "reroll",
    "status",
    "collect-trailers",
  ] as const,
];

export function helpText(): string {
  const column = 30;
  const lines = SYNOPSIS.map((form, index) => `${index ? "   or" : "usage"}: patchpost ${form}`);
  const groups: ReturnType<typeof optionGroups> = [
    ["Every day", EVERYDAY.map((name) => [name, OPTIONS[name]])],
    ...optionGroups().map(([title, options]): [string, [string, Option][]] => [
      title,
      options.filter(([name, { configOnly }]) => !configOnly && !EVERYDAY.includes(name as Name)),
    ]),
  ];
  for (const [title, options] of groups) {
    lines.push("", title);
    for (const [name, option] of options) {
      const usage = `  ${usageOf(name, option)}`;
      const text = wrap(option.help, 80 - column);
      lines.push(usage.length < column - 1 ? usage.padEnd(column) + text.shift() : usage);
      lines.push(...text.map((line) => " ".repeat(column) + line));
    }
  }
  return `${lines.join("\n")}\n\nConfig keys and exit codes: man patchpost\n`;
}
