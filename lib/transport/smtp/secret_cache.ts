import { PatchpostError } from "../../errors.ts";
import { DeliveryError } from "../transport.ts";
import type { Credential, SmtpOptions } from "./options.ts";

/** A secret that expires this soon may not last until the server has seen it. */
const EXPIRY_MARGIN_MILLISECONDS = 60_000;

/** Keeps the secret between logins, and tells its source what the server made of it. */
export class SecretCache {
  readonly #source: NonNullable<SmtpOptions["password"]>;
  #kept?: Credential;
  /** How the kept secret has fared so far. */
  #history: "unused" | "shown" | "accepted" = "unused";
  #wentAsToken = false;
  #approving: Promise<void> = Promise.resolve();
  #approvalFailure?: unknown;

  constructor(source: SmtpOptions["password"] = "") {
    this.#source = source;
  }

  #mayHaveExpired({ expires }: Credential): boolean {
    if (this.#history === "unused") return false;
    if (!expires) return this.#wentAsToken;
    return expires.getTime() - Date.now() < EXPIRY_MARGIN_MILLISECONDS;
  }

  /** The secret for a new login. */
  async take(): Promise<Credential> {
    const source = this.#source;
    if (typeof source === "string") return { password: source };
    if (this.#kept && !this.#mayHaveExpired(this.#kept)) return this.#kept;
    await this.#approving;
    this.#kept = undefined;
    this.#history = "unused";
    try {
      return this.#kept = await source();
    } catch (error) {
      if (!(error instanceof PatchpostError) || error.kind !== "temporary") throw error;
      if (error instanceof DeliveryError) throw error;
      throw new DeliveryError("temporary", error.message, { stage: "AUTH", hint: error.advice });
    }
  }

  /** Notes that the secret is on its way to the server. */
  shown(asToken: boolean): void {
    this.#wentAsToken = asToken || !!this.#kept?.token;
    if (this.#history === "unused") this.#history = "shown";
  }

  /** The mail does not wait while a helper stores the secret. */
  accepted(): void {
    const kept = this.#kept;
    if (!kept || this.#history === "accepted") return;
    this.#history = "accepted";
    this.#approving = (async () => await kept.settle?.(true))()
      .catch((error) => void (this.#approvalFailure = error));
  }

  /** Forgets a refused secret that has worked before, and gives whether there was one. */
  forgetStale(): boolean {
    if (!this.#kept || this.#history !== "accepted") return false;
    this.#kept = undefined;
    return true;
  }

  /** Has the source erase a secret that is wrong. */
  async reject(): Promise<void> {
    const kept = this.#kept;
    this.#kept = undefined;
    await kept?.settle?.(false);
  }

  /** Throws, once, what the source threw when it was told of a success. */
  check(): void {
    const failure = this.#approvalFailure;
    this.#approvalFailure = undefined;
    if (failure !== undefined) throw failure;
  }

  settled(): Promise<void> {
    return this.#approving;
  }
}
