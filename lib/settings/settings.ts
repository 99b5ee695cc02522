import { PatchpostError } from "../errors.ts";
import { type Config, type ConfigEntry, expandPath, parseBoolean } from "../git/config.ts";
import { type Name, type Option, OPTIONS, type Value, type ValueOf } from "./table.ts";

export type Values = Partial<Record<Name, Value>>;

/** Values that rank below flags and above config: those of a journal or of a sent version. */
interface Remembered {
  values: Values;
  origin: string;
  /** Options for which config does not count. */
  hidden?: readonly Name[];
}

/** What a command assumes where nothing else sets an option, and where it has that from. */
export type Defaults = Partial<Record<Name, { value: Value; origin: string }>>;

type Spelling = (name: Name) => string;

interface Found {
  value: Value;
  /** The flag or key, for a recipient's reason. */
  name: string;
  /** The same with its file, for a diagnosis. */
  origin: string;
  source: "flag" | "remembered" | "config" | "default";
}

/** "sendemail.to" for the identity "work" is "sendemail.work.to". */
export function identityKey(key: string, identity: string): string {
  return key.replace(".", () => `.${identity}.`);
}

export function parseNumber(text: string, what: string): number {
  if (/^\+?\d+(\.\d+)?$/.test(text.trim())) return Number(text);
  throw new PatchpostError("usage", `${what} takes a number from 0 up, not '${text}'`);
}

function convert(entries: readonly ConfigEntry[], key: string, { kind, whenBare }: Option): Value {
  const { value, origin } = entries.at(-1)!;
  const what = `${key} in ${origin}`;
  if (whenBare && parseBoolean(value) !== undefined) return parseBoolean(value) ? whenBare : "";
  if (kind === "boolean") {
    const parsed = parseBoolean(value);
    if (parsed !== undefined) return parsed;
    throw new PatchpostError("usage", `${what} is '${value}'`, "Set it to true or false.");
  }
  if (entries.some((entry) => entry.value === undefined) && (kind === "list" || !value)) {
    throw new PatchpostError("usage", `${what} has no value`, "Give it one, or remove it.");
  }
  if (kind === "list") return entries.map((entry) => entry.value!);
  return kind === "number" ? parseNumber(value!, what) : value!;
}

/** The value of each option: from a flag, what was remembered, config, or the command's defaults. */
export class Settings {
  readonly #flags: ReadonlyMap<Name, Value>;
  readonly #config: Config;
  readonly #remembered?: Remembered;
  readonly #defaults: Defaults;
  readonly #spell: Spelling;

  /** `flags` are what was given for this run, and `spell` names one of them in a message. */
  constructor(
    flags: ReadonlyMap<Name, Value>,
    config: Config,
    spell: Spelling = (name) => `--${name}`,
    remembered?: Remembered,
    defaults: Defaults = {},
  ) {
    this.#spell = spell;
    this.#flags = flags;
    this.#config = config;
    this.#remembered = remembered;
    this.#defaults = defaults;
  }

  remembering(values: Values, origin: string, hidden?: readonly Name[]): Settings {
    const remembered = { values, origin, hidden };
    return new Settings(this.#flags, this.#config, this.#spell, remembered, this.#defaults);
  }

  assuming(defaults: Defaults): Settings {
    const all = { ...this.#defaults, ...defaults };
    return new Settings(this.#flags, this.#config, this.#spell, this.#remembered, all);
  }

  /** The same, as if config did not set these. */
  ignoringConfig(names: readonly Name[]): Settings {
    const { values = {}, origin = "", hidden = [] } = this.#remembered ?? {};
    return this.remembering(values, origin, [...hidden, ...names]);
  }

  /** What config alone says, for the same identity. */
  configured(): Settings {
    const identity = this.get("identity") ?? "";
    return new Settings(new Map([["identity", identity]]), this.#config, this.#spell);
  }

  /** How the user gives an option for one run. */
  spell(name: Name): string {
    return this.#spell(name);
  }

  get<N extends Name>(name: N): ValueOf<N> | undefined {
    return this.#find(name)?.value as ValueOf<N> | undefined;
  }

  /** A value that must be one of the option's choices. An empty one counts as unset. */
  choice<N extends Name>(name: N): ValueOf<N> | undefined {
    const value = this.get(name);
    const { choices = [] } = OPTIONS[name];
    const wrong = [value || []].flat().find((one) => !choices.includes(String(one)));
    if (wrong === undefined) return value || undefined;
    throw new PatchpostError(
      "usage",
      `Unknown ${this.#spell(name)} ${Array.isArray(value) ? "field" : "setting"}: '${wrong}'`,
      `Choose from ${choices.join(", ")}. It comes from ${this.origin(name)}.`,
    );
  }

  /** Files and folders, with `~` expanded. */
  paths(name: Name): Promise<string[]> {
    return Promise.all([this.get(name) ?? []].flat().map((path) => expandPath(String(path))));
  }

  source(name: Name): Found["source"] | undefined {
    return this.#find(name)?.source;
  }

  /** The flag or config key that sets it. */
  setter(name: Name): string {
    return this.#find(name)?.name ?? this.#spell(name);
  }

  origin(name: Name): string {
    return this.#find(name)?.origin ?? "the default";
  }

  #find(name: Name): Found | undefined {
    const flag = this.#flags.get(name);
    const adds = OPTIONS[name].adds && flag !== undefined;
    const below = flag === undefined || adds ? this.#findBelowFlags(name) : undefined;
    if (flag === undefined) return below;
    const value = adds ? [...below?.value as string[] ?? [], ...flag as string[]] : flag;
    return { value, name: this.#spell(name), origin: this.#spell(name), source: "flag" };
  }

  #findBelowFlags(name: Name): Found | undefined {
    const { values, origin = "", hidden } = this.#remembered ?? {};
    const value = values?.[name];
    if (value !== undefined) return { value, name: origin, origin, source: "remembered" };
    if (hidden?.includes(name)) return undefined;
    const option = OPTIONS[name];
    const keys = option.config ?? [];
    const identity = name === "identity" || keys.length === 0 ? "" : this.get("identity");
    const own = identity ? keys.map((key) => identityKey(key, identity)) : [];
    for (const key of [...own, ...keys]) {
      const entries = this.#config.all(key);
      if (entries.length === 0) continue;
      const origin = `${key} in ${entries.at(-1)!.origin}`;
      return { value: convert(entries, key, option), name: key, origin, source: "config" };
    }
    const assumed = this.#defaults[name];
    return assumed && { ...assumed, name: assumed.origin, source: "default" };
  }
}
