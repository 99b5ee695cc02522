// The way out of an error or a warning. Below lib/cli/ it names no flag, as a library caller has none.

/**
 * A way out that the command words with its flags, which it finds by `cause`.
 * @internal
 */
export interface Advice<Cause extends string = string> {
  readonly cause: Cause;
  readonly text: string;
}

/**
 * One line, or several.
 * @internal
 */
export type Hint = string | Advice | readonly (string | Advice)[];

/** The command's words for each piece of advice in a module. Leaving one out is a type error. */
export type Wordings<Module> = Record<Extract<Module[keyof Module], Advice>["cause"], string>;

export function advice<Cause extends string>(cause: Cause, text: string): Advice<Cause> {
  return { cause, text };
}

export function hintText(hint: Hint, wordings?: Readonly<Record<string, string>>): string {
  return [hint].flat()
    .map((line) => typeof line === "string" ? line : wordings?.[line.cause] ?? line.text).join(
      "\n",
    );
}
