import type { Capabilities, Refusal, Transport } from "../transport/transport.ts";
import type { Outbox } from "./outbox.ts";
import { capabilityProblems, type Plan, planMessages, RefusalError, refusalError } from "./plan.ts";
import type { Rehearsal } from "./rehearsal.ts";

export interface PlanOptions {
  preflight?: boolean;
  rehearsal?: Rehearsal;
  signal?: AbortSignal;
}

/** Plans the unsent messages for one server, and holds them against it before any is sent. */
export class Planner {
  readonly #outbox: Outbox;
  readonly #transport: Transport;
  readonly #options: PlanOptions;
  #plans?: Map<number, Plan>;
  /** The limit on recipients that a refusal has shown. */
  #maxRecipients?: number;

  constructor(outbox: Outbox, transport: Transport, options: PlanOptions) {
    this.#outbox = outbox;
    this.#transport = transport;
    this.#options = options;
  }

  async plans(capabilities: Capabilities): Promise<ReadonlyMap<number, Plan>> {
    return this.#plans ??= await this.#preflight(capabilities);
  }

  /** For a message that has changed. */
  forget(): void {
    this.#plans = undefined;
  }

  /** Gives whether the limit makes a message's next envelope smaller. */
  learnLimit(index: number, limit = 0): boolean {
    const tried = this.#plans?.get(index)?.parts[0].addresses.length ?? 0;
    if (!(limit >= 1 && limit < tried)) return false;
    this.#maxRecipients = limit;
    this.forget();
    return true;
  }

  refusal(refusals: readonly Refusal[], cause?: unknown): RefusalError {
    const unsent = this.#outbox.indicesIn("unsent").map((index) => this.#outbox.messages[index]);
    return refusalError(unsent, refusals, cause);
  }

  async #preflight(capabilities: Capabilities): Promise<Map<number, Plan>> {
    const { preflight = true, rehearsal, signal } = this.#options;
    const maxRecipients = this.#maxRecipients ?? capabilities.maxRecipients;
    const plans = planMessages(this.#outbox, { ...capabilities, maxRecipients }, rehearsal);
    const problems = capabilityProblems(this.#outbox, plans, capabilities);
    if (problems.length > 0) throw new RefusalError(problems);

    // The first envelope tests its own recipients.
    const [{ envelope: first }] = plans.values().next().value!.parts;
    const everyone = new Set(plans.values().flatMap(({ envelope }) => envelope.to));
    const untested = everyone.difference(new Set(first.to));
    if (preflight && untested.size > 0 && this.#transport.probe) {
      const refusals = await this.#transport.probe(first.from, [...untested], signal);
      if (refusals.length > 0) throw this.refusal(refusals);
    }
    return plans;
  }
}
