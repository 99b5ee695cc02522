// Asks before a mail goes, where sendemail.confirm wants that.

import type { ConfirmationGate, Decision } from "../../delivery/deliver.ts";
import type { Outbox } from "../../delivery/outbox.ts";
import { PatchpostError } from "../../errors.ts";
import type { PreparedMessage } from "../../series/message.ts";
import type { CheckedSeries } from "../check/checked_series.ts";
import type { ConfirmPolicy } from "../confirm_policy.ts";
import { NEEDS_ANSWERS } from "../hints.ts";
import { countsAsSent } from "../mode.ts";
import type { SendRequest } from "../request.ts";
import type { User } from "../user.ts";

function unanswered(): PatchpostError {
  return new PatchpostError("usage", "a mail needs a yes, and nobody gave one", NEEDS_ANSWERS);
}

/** A rehearsal needs none, and a review has asked about every mail at once. */
export function confirmationOf(
  { mode, review, confirm }: SendRequest,
  checked: CheckedSeries,
  hasIntroduction: boolean,
  user: User,
): Confirmation | undefined {
  if (!countsAsSent(mode) || review) return undefined;
  return new Confirmation(confirm, checked, hasIntroduction, user);
}

export class Confirmation {
  readonly #policy: ConfirmPolicy;
  readonly #checked: CheckedSeries;
  readonly #hasIntroduction: boolean;
  readonly #user: User;
  #sendsAll = false;

  /** Fails at once if any mail will need an answer that nobody can give. */
  constructor(
    policy: ConfirmPolicy,
    checked: CheckedSeries,
    hasIntroduction: boolean,
    user: User,
  ) {
    this.#policy = policy;
    this.#checked = checked;
    this.#hasIntroduction = hasIntroduction;
    this.#user = user;
    const needsAnswer = checked.result.prepared.messages
      .some((message, index) => this.#asks(message, index) && !this.#assumesYes(message));
    if (needsAnswer && !user.isPresent) throw unanswered();
  }

  gate(outbox: Outbox): ConfirmationGate {
    return {
      mayHold: (index) => this.#asks(outbox.messages[index], index) && this.#user.isPresent,
      decide: (index, header) => this.#decide(outbox, index, header),
    };
  }

  async #decide(outbox: Outbox, index: number, header: () => string): Promise<Decision> {
    const message = outbox.messages[index];
    if (!this.#asks(message, index)) return "send";
    const answer = await this.#user.ask.confirm(header, this.#assumesYes(message));
    if (answer === undefined) throw unanswered();
    if (answer === "edit") return await this.#replace(outbox, index);
    if (answer !== "all") return answer;
    this.#sendsAll = true;
    return "send";
  }

  async #replace(outbox: Outbox, index: number): Promise<Decision> {
    const messages = await this.#checked.mend(index);
    // Where the first mail's recipients are spread, an edit changes who gets the later mails too.
    const changed = outbox.indicesIn("unsent").slice(1).filter((at) =>
      JSON.stringify(outbox.messages[at].recipients) !== JSON.stringify(messages[at].recipients)
    );
    const [replacement, ...later] = await this.#checked
      .signed([index, ...changed].map((at) => messages[at]));
    changed.forEach((index, at) => outbox.record({ index, replacement: later[at] }));
    return { replacement };
  }

  #asks({ autoCc }: PreparedMessage, index: number): boolean {
    const { mode } = this.#policy;
    if (this.#sendsAll) return false;
    return mode === "always" ||
      (/^(auto|cc)$/.test(mode) && autoCc) ||
      (/^(auto|compose)$/.test(mode) && this.#hasIntroduction && index === 0);
  }

  #assumesYes({ autoCc }: PreparedMessage): boolean {
    return this.#policy.isDefault && autoCc;
  }
}
