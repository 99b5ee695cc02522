// The one list of options. The parser, the config lookup, --help, completion, the man page and
// docs/options.md are all made from it.

import { ADDRESSING } from "./groups/addressing.ts";
import { CHECKING } from "./groups/checking.ts";
import { COMPOSING } from "./groups/composing.ts";
import { DELIVERY } from "./groups/delivery.ts";
import { FOLLOWING } from "./groups/following.ts";
import { OUTPUT } from "./groups/output.ts";
import { RECOVERING } from "./groups/recovering.ts";
import { SETTING_UP } from "./groups/setting_up.ts";
import { SUBMITTING } from "./groups/submitting.ts";
import { VERSIONS } from "./groups/versions.ts";
import type { Option } from "./option.ts";

export type { Option };

export const GROUPS = {
  "Submitting": SUBMITTING,
  "Addressing": ADDRESSING,
  "Composing": COMPOSING,
  "Delivery": DELIVERY,
  "Checking and rehearsing": CHECKING,
  "Recovering": RECOVERING,
  "Versions": VERSIONS,
  "After sending": FOLLOWING,
  "Setting up": SETTING_UP,
  "Output": OUTPUT,
};

type Groups = typeof GROUPS;
export type Name = { [G in keyof Groups]: keyof Groups[G] }[keyof Groups];
type KindOf<N extends Name> = N extends Name ? {
    [G in keyof Groups]: Groups[G] extends Record<N, { kind: infer K }> ? K : never;
  }[keyof Groups]
  : never;

export type Value = boolean | string | number | string[];
export type ValueOf<N extends Name> = KindOf<N> extends "list" ? string[]
  : KindOf<N> extends "string" ? string
  : KindOf<N> extends "number" ? number
  : boolean;

export const OPTIONS: Readonly<Record<Name, Option>> = Object.assign({}, ...Object.values(GROUPS));

export function optionEntries(): [Name, Option][] {
  return Object.entries(OPTIONS) as [Name, Option][];
}

export function takesValue({ kind }: Option): boolean {
  return kind !== "switch" && kind !== "boolean";
}

export function isNegatable({ kind, clearable }: Option): boolean {
  return kind === "boolean" || !!clearable;
}
