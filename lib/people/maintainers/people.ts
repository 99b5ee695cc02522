// The people in a section, in a YAML file, and in a commit's signatures.

import type { Warn } from "../../errors.ts";
import {
  isValidAddress,
  makeNamedAddress,
  type NamedAddress,
  parseNamedAddress,
  splitAddresses,
} from "../../mail/address.ts";
import type { Conf } from "./conf.ts";
import type { Dialect, Match } from "./dialects/dialect.ts";
import type { SectionEntry } from "./sections.ts";

export interface Person {
  field: "to" | "cc";
  person: NamedAddress;
  why: string;
}

const ROLES: Record<string, string> = { M: "maintainer", R: "reviewer", L: "list" };

/** Without any remark. A word with no domain is no address here: it could be a local account. */
export function namedAddressesIn(text: string): NamedAddress[] {
  // An unquoted comma is part of the name, unless there are several addresses.
  const entries = /@.*@/.test(text) ? splitAddresses(text) : [text];
  return entries.map(parseNamedAddress)
    .filter(({ address }) => isValidAddress(address) && /@.*\./.test(address))
    .map(({ name, address }) => makeNamedAddress(name, address));
}

function isWanted({ tag, value }: SectionEntry, conf: Conf): boolean {
  if (tag !== "L") return (tag === "M" && conf.m) || (tag === "R" && conf.r);
  const remark = value.replace(/^\S*/, "");
  if (remark.includes("subscribers-only")) return conf.s;
  return conf.l && (conf.moderated || !remark.includes("moderated"));
}

export function peopleOfSection(
  [section, cause]: Match,
  dialect: Dialect,
  conf: Conf,
  warn: Warn,
): Person[] {
  return section.entries.filter((entry) => isWanted(entry, conf)).flatMap((entry) => {
    const { tag, writtenTag = tag, value, place } = entry;
    const people = namedAddressesIn(value);
    if (people.length === 0) {
      warn(`${place}: "${writtenTag}: ${value}" is skipped: it has no address`);
    }
    const why = `${ROLES[tag]}${section.title && ` of ${section.title}`} (${place}), for ${cause}`;
    return people.map((person) => ({ field: dialect.fieldOf(entry), person, why }));
  });
}

/** Not the `serial@1.2` of a device tree, nor a part of a URL or of `git@host:path`. */
const ADDRESS =
  /(?<![\w.+%/=-])[\w.+%-]{1,64}@(?:[\w-]{1,63}\.){1,8}[a-z]{2,63}(?![\w-]|[.:/]\w)/gi;

/** Device tree bindings name their own maintainers. */
export function peopleInYaml(path: string, lines: readonly string[]): Person[] {
  return lines.flatMap((line, index) =>
    !line.includes("@") ? [] : Array.from(line.matchAll(ADDRESS), ({ 0: address, index: at }) => {
      const item = at < 200 && /^\s*- +([^<>@:]*)<$/.exec(line.slice(0, at));
      const name = item ? item[1].replace(/^['"]|['"]?\s*$/g, "") : "";
      const why = `named in ${path}:${index + 1}`;
      return { field: "to", person: makeNamedAddress(name, address), why } as const;
    })
  );
}
