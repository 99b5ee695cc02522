import { type Hint, hintText } from "./hint.ts";

/**
 * Why something failed, which tells the caller what to do about it.
 *
 * - `usage`: an option or setting is wrong.
 * - `input`: a patch or another file is wrong, or a check refused it.
 * - `temporary`: delivery failed, and may work later.
 * - `permanent`: the server refused, and will refuse again.
 * - `in-doubt`: a message may or may not have been delivered.
 * - `permission`: Deno was started without a permission that is needed.
 * - `interrupted`: the abort signal fired.
 */
export type ErrorKind =
  | "usage"
  | "input"
  | "temporary"
  | "permanent"
  | "in-doubt"
  | "permission"
  | "interrupted";

/** The base of every error that patchpost throws on purpose. */
export class PatchpostError extends Error {
  /** The class's name. */
  override name = "PatchpostError";
  /** What sort of failure this is. */
  readonly kind: ErrorKind;
  /** The way out, where the message alone does not make it plain. */
  readonly hint?: string;
  readonly #advice?: Hint;

  /** Makes an error of the given kind. */
  constructor(kind: ErrorKind, message: string, hint?: Hint, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
    this.hint = hint && hintText(hint);
    this.#advice = hint;
  }

  /**
   * The same as `hint`, with its cause.
   * @internal
   */
  get advice(): Hint | undefined {
    return this.#advice;
  }
}

/** Tells of something odd that stops nothing. */
export type Warn = (text: string, hint?: Hint) => void;

/** An error's message without the "(os error 2): open 'file'" that Deno appends. */
export function causeOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return message.replace(/ \(os error \d+\).*/s, "");
}

/** Runs a file operation, and words its failure as "cannot `action`: cause". */
export function onFile<T>(action: string, operation: () => T, hint?: Hint): T {
  try {
    return operation();
  } catch (error) {
    if (error instanceof PatchpostError || error instanceof Deno.errors.NotCapable) throw error;
    throw new PatchpostError("input", `cannot ${action}: ${causeOf(error)}`, hint, {
      cause: error,
    });
  }
}
