import { readAll } from "../../mail/bytes.ts";
import { startsDiff } from "../../mail/diff.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import { toText } from "../../mail/text.ts";
import type { Scratch } from "../../system/scratch.ts";
import { declaringUtf8 } from "../../versions/fill.ts";
import { type EarlierPatches, rangeDiff } from "../../versions/range_diff.ts";
import { isCover } from "../../versions/handwritten.ts";
import type { PatchFile } from "../patch_file.ts";

/** An editor may strip trailing spaces. */
function trimmed(line: string): string {
  return line.trimEnd();
}

/**
 * The range-diff that a reroll puts in its first mail. It follows the patches through editors and
 * hooks, so that a line which is cut from a patch does not go out in it.
 */
export class AddedRangeDiff {
  readonly #earlier: EarlierPatches;
  readonly #heading: string;
  readonly #cutLines: ReadonlySet<string>;
  readonly #scratch: Scratch;
  readonly #signal: AbortSignal;
  /** Every text that it has had. The last is the current one. */
  readonly #texts: string[] = [];
  #madeFrom: readonly ParsedPatch[] = [];

  /** `cutLines` are those that the user has cut from an earlier draft's, and that stay out. */
  constructor(
    earlier: EarlierPatches,
    version: number,
    cutLines: readonly string[],
    scratch: Scratch,
    signal: AbortSignal,
  ) {
    this.#earlier = earlier;
    this.#heading = `Range-diff against v${version}:`;
    this.#cutLines = new Set(cutLines);
    this.#scratch = scratch;
    this.#signal = signal;
  }

  async make(files: readonly PatchFile[]): Promise<string> {
    this.#madeFrom = files.map(({ patch }) => patch);
    const patches = this.#madeFrom.filter((patch) => !isCover(patch));
    const made = await rangeDiff(this.#earlier, patches, this.#scratch, this.#signal);
    const lines = this.#cutLines.has(this.#heading) ? [] : [this.#heading, ...made.split("\n")];
    const text = lines.filter((line) => !this.#cutLines.has(trimmed(line))).join("\n");
    if (text !== this.#texts.at(-1)) this.#texts.push(text);
    return text;
  }

  /** Those that it has, and those that were cut. */
  get lines(): string[] {
    return [...this.#cutLines.union(new Set(this.#texts.at(-1)?.split("\n").map(trimmed)))];
  }

  /** `holder` is the mail that it was put in. */
  async update(files: readonly PatchFile[], holder: PatchFile): Promise<void> {
    if (files.every(({ patch }) => this.#madeFrom.includes(patch))) return;
    await this.make(files);
    const mail = toText(readAll(holder.patch.raw));
    const updated = this.#texts.length > 1 ? this.#replaceIn(mail, isCover(holder.patch)) : mail;
    if (updated !== mail) holder.rewrite(() => declaringUtf8(updated), this.#scratch, 1);
  }

  #replaceIn(mail: string, isCoverLetter: boolean): string {
    const [current, ...outdated] = this.#texts.toReversed().map((text) => text.split("\n"));
    const lines = mail.split("\n");
    const start = lines.indexOf(isCoverLetter ? "" : "---") + 1;
    const diff = isCoverLetter
      ? -1
      : lines.findIndex((_, at) => at >= start && startsDiff(lines, at));
    const region = lines.slice(start, diff < 0 ? undefined : diff);
    const around = (middle: string[]): string =>
      lines.slice(0, start).concat(middle, lines.slice(start + region.length)).join("\n");
    for (const block of outdated) {
      const isAt = (at: number): boolean =>
        block.every((line, offset) => trimmed(line) === region[at + offset]?.trimEnd());
      const at = region.findIndex((_, at) => isAt(at));
      if (at >= 0) {
        return around(region.slice(0, at).concat(current, region.slice(at + block.length)));
      }
    }
    // The user has changed it, so it only loses the lines that are no longer true.
    const stale = new Set(outdated.flat().map(trimmed)).difference(
      new Set(["", ...current.map(trimmed)]),
    );
    return around(region.filter((line) => !stale.has(trimmed(line))));
  }
}
