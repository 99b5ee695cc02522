export interface Option {
  /** A `switch` is a boolean that has no `--no-` form. */
  kind: "switch" | "boolean" | "string" | "number" | "list";
  help: string;
  /** What the value is called in help. `file`, `folder` and `path` also complete as such. */
  value?: string;
  choices?: readonly string[];
  /** The config keys that give its default, in order of preference. */
  config?: readonly string[];
  aliases?: readonly string[];
  /** Not git's: it matches only when spelt in full. */
  own?: boolean;
  configOnly?: boolean;
  /** `--no-<name>` empties it. */
  clearable?: boolean;
  optionalValue?: boolean;
  /** What the flag means without a value, and its key when set to true. */
  whenBare?: string;
  /** Flags add to the configured list, and do not replace it. */
  adds?: boolean;
}

export type Group = Record<string, Option>;
