import { PatchpostError } from "../../errors.ts";
import { isFullAddress } from "../../mail/address.ts";
import type { PreparedMessage, Recipient, RecipientField } from "../../series/message.ts";
import type { Problem } from "../../series/problem.ts";
import { readSeriesLines } from "../../versions/series_lines.ts";
import type { Edits } from "../edit/edits.ts";
import type { PatchFile } from "../patch_file.ts";
import type { WorkingSeries } from "../working_series.ts";
import type { CheckResult, SeriesInReview } from "./result.ts";
import { runChecks } from "./run_checks.ts";
import type { CheckSetup } from "./setup.ts";

/** A series that waits for approval. */
export class CheckedSeries implements SeriesInReview {
  readonly #series: WorkingSeries;
  readonly #checkSetup: CheckSetup;
  readonly #edits: Edits;
  /** Patches whose last edit could not be read. The result is of what they were before. */
  readonly #broken = new Map<PatchFile, Problem>();
  #result: CheckResult;
  #hasChanged = false;

  private constructor(
    series: WorkingSeries,
    checkSetup: CheckSetup,
    edits: Edits,
    result: CheckResult,
  ) {
    this.#series = series;
    this.#checkSetup = checkSetup;
    this.#edits = edits;
    this.#result = result;
  }

  static async of(
    series: WorkingSeries,
    checkSetup: CheckSetup,
    edits: Edits,
  ): Promise<CheckedSeries> {
    return new CheckedSeries(series, checkSetup, edits, await runChecks(series, checkSetup));
  }

  get result(): CheckResult {
    return { ...this.#result, problems: [...this.#broken.values(), ...this.#result.problems] };
  }

  /** All that stops the series, and all that is only odd, each with the name of its mail. */
  get objections(): { problems: Problem[]; warnings: Problem[] } {
    const { problems, warnings, findings, prepared } = this.result;
    const named = (stops: boolean): Problem[] =>
      findings.filter((one) => one.stops === stops).map(({ index, text, hint }) => ({
        message: index === undefined ? text : `${prepared.messages[index].name}: ${text}`,
        hint,
      }));
    return {
      problems: [...problems, ...named(true)],
      warnings: [...warnings.map((message) => ({ message })), ...named(false)],
    };
  }

  get prerequisites(): string[] {
    return readSeriesLines(this.#series.files[0].patch).prerequisites;
  }

  get wasEdited(): boolean {
    return this.#edits.hasOpened;
  }

  /** After a change, the hooks see the whole series once more. */
  async isReady(): Promise<boolean> {
    if (this.#hasChanged) await this.#check();
    return this.objections.problems.length === 0;
  }

  async edit(index: number): Promise<void> {
    const file = this.#series.files[index];
    try {
      await this.#edits.edit(this.#series, [file]);
      await this.#check([file]);
      this.#broken.delete(file);
    } catch (error) {
      if (!(error instanceof PatchpostError) || error.kind !== "input") throw error;
      const message = `${file.patch.name} must be edited again: ${error.message}`;
      this.#broken.set(file, { message, hint: error.advice });
    }
  }

  /** Offers the editor on each patch that does not apply, for as long as there is one. */
  async mendBroken(): Promise<void> {
    while (true) {
      const { problems, proof } = this.result;
      const index = this.#series.files
        .findIndex((file) => this.#broken.has(file) || proof?.broken.includes(file.patch));
      if (index < 0 || problems.length === 0 || !await this.#checkSetup.ask.editAgain(problems)) {
        return;
      }
      await this.edit(index);
      await this.isReady();
    }
  }

  /** Opens a patch in the editor until the series has no problem, or the user gives up. */
  async mend(index: number): Promise<PreparedMessage[]> {
    const { ask, warn } = this.#checkSetup;
    while (true) {
      await this.edit(index);
      const [{ problems, warnings }, { prepared }] = [this.objections, this.result];
      for (const { message, hint } of warnings) warn(message, hint);
      if (problems.length === 0) return prepared.messages;
      if (await ask.editAgain(problems)) continue;
      throw new PatchpostError(
        "input",
        `the edit of ${prepared.messages[index].name} was not used`,
      );
    }
  }

  /** Gives them as they are if the run does not sign. */
  async signed(messages: PreparedMessage[]): Promise<PreparedMessage[]> {
    return await this.#checkSetup.signer?.sign(messages) ?? messages;
  }

  get signature(): string | undefined {
    const { signer } = this.#checkSetup;
    return signer && `by ${signer.identity}, with an ${signer.key.algorithm} key`;
  }

  async add(field: RecipientField, list: string, line: string): Promise<Recipient[]> {
    const { audience } = this.#series;
    const added = audience.parse(field, [list], { source: "prompt", line });
    const wrong = added.find(({ address }) => !isFullAddress(address));
    if (wrong || added.length === 0) {
      throw new PatchpostError("usage", `'${wrong?.text ?? list}' is not an address`);
    }
    audience.add(added);
    await this.#check([]);
    return added;
  }

  async drop(address: string): Promise<void> {
    this.#series.audience.correct(address);
    await this.#check([]);
  }

  async #check(only?: PatchFile[]): Promise<void> {
    this.#hasChanged = only !== undefined;
    this.#result = await runChecks(this.#series, this.#checkSetup, only);
  }
}
