import { PatchpostError } from "../../errors.ts";
import { FORMAT_PATCH_TAKES_NEXT } from "../../git/format_patch_options.ts";
import type { Option } from "../../settings/option.ts";
import { parseNumber } from "../../settings/settings.ts";
import {
  isNegatable,
  type Name,
  optionEntries,
  OPTIONS,
  takesValue,
  type Value,
} from "../../settings/table.ts";
import type { Operand } from "../../workflow/read/operands.ts";

export interface CommandLine {
  flags: Map<Name, Value>;
  operands: Operand[];
}

interface Meaning {
  name: Name;
  negated: boolean;
}

const SPELLINGS = new Map<string, Meaning>();
for (const [name, option] of optionEntries()) {
  for (const spelling of option.configOnly ? [] : [name, ...option.aliases ?? []]) {
    SPELLINGS.set(spelling, { name, negated: false });
    if (!isNegatable(option)) continue;
    SPELLINGS.set(`no-${spelling}`, { name, negated: true });
    if (!option.own) SPELLINGS.set(`no${spelling}`, { name, negated: true });
  }
}

/** format-patch's short options that would otherwise abbreviate one of git send-email's. */
const SHORT_FOR_FORMAT_PATCH = /^-([A-Znov]$|[A-Zov]\d|\d+$)/;

/** git's options ignore case, take one dash or two, and may be cut to any unique start. */
function meaningOf(dashes: string, spelling: string): Meaning | undefined {
  const exact = SPELLINGS.get(spelling);
  if (exact && dashes === "--") return exact;
  const lower = spelling.toLowerCase();
  const matches = [...SPELLINGS]
    .filter(([full, { name }]) => full.startsWith(lower) && !OPTIONS[name].own);
  const whole = matches.find(([full]) => full === lower);
  if (whole || matches.length === 0) return whole?.[1];
  const [[, first]] = matches;
  const isUnique = matches.every(([, { name, negated }]) =>
    name === first.name && negated === first.negated
  );
  return isUnique ? first : undefined;
}

function clearedValue(name: Name, { kind }: Option): Value {
  if (name === "smtp-auth") return "none";
  return kind === "boolean" ? false : kind === "list" ? [] : "";
}

/** What a flag that is not recognised becomes. */
function passOn(arg: string, rest: string[]): Operand[] {
  // A misspelt --smtp-pass must not carry its value into another program's arguments.
  const [flag] = /^--?smtp[^=]*/i.exec(arg) ?? [];
  if (flag) throw new PatchpostError("usage", `unknown or ambiguous option ${flag}`, "See --help.");
  const value = FORMAT_PATCH_TAKES_NEXT.test(arg) ? rest.splice(0, 1) : [];
  return [
    { text: arg, kind: "option" },
    ...value.map((text) => ({ text, kind: "value" as const })),
  ];
}

function takeValue(name: Name, option: Option, rest: string[]): string {
  // As in git, --smtp-pass takes the next word. Our own optional values need "=".
  if (option.optionalValue && (option.own || (rest[0] ?? "-").startsWith("-"))) {
    return option.whenBare ?? "";
  }
  if (rest.length > 0) return rest.shift()!;
  throw new PatchpostError("usage", `--${name} needs a value`, "See --help.");
}

export function parseCommandLine(args: readonly string[]): CommandLine {
  const flags = new Map<Name, Value>();
  const operands: Operand[] = [];
  const rest = [...args];
  for (let arg; (arg = rest.shift()) !== undefined;) {
    if (arg === "--") {
      operands.push({ text: arg, kind: "option" });
      for (const text of rest.splice(0)) operands.push({ text, kind: "word" });
      break;
    }
    const [, dashes, spelling, inline] = /^(--?)([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (!dashes) {
      operands.push({ text: arg, kind: "word" });
      continue;
    }
    const meaning = arg === "-h"
      ? SPELLINGS.get("help")
      : SHORT_FOR_FORMAT_PATCH.test(arg)
      ? undefined
      : meaningOf(dashes, spelling);
    const option = meaning && OPTIONS[meaning.name];
    const wantsValue = option && takesValue(option) && !meaning.negated;
    if (!option || (inline !== undefined && !wantsValue)) {
      operands.push(...passOn(arg, rest));
      continue;
    }
    const { name, negated } = meaning;
    const earlier = flags.get(name);
    if (negated) {
      // --no-to clears the configured list only, wherever it stands.
      flags.set(name, Array.isArray(earlier) ? earlier : clearedValue(name, option));
    } else if (name === "smtp-ssl") {
      flags.set("smtp-encryption", "ssl");
    } else if (!wantsValue) {
      flags.set(name, true);
    } else {
      const text = inline ?? takeValue(name, option, rest);
      if (option.kind === "list") flags.set(name, [...earlier as string[] ?? [], text]);
      else flags.set(name, option.kind === "number" ? parseNumber(text, `--${name}`) : text);
    }
  }
  return { flags, operands };
}
