// Requests to Patchwork's REST API, which may be slow, broken, hostile, or no Patchwork at all.

import { httpsFetch, rootCause } from "../account/https.ts";
import { PatchpostError } from "../errors.ts";
import type { Hint } from "../hint.ts";
import { VERSION } from "../version.ts";
import { WAIT_LONGER } from "./hints.ts";

/** The first that can search by Message-ID. Patchwork has had it since 2.2. */
const API = "api/1.2/";
/** The most that Patchwork gives, unless it is set up otherwise. */
const PER_PAGE = 250;
const MAX_PAGES = 10;
/** For all the answers of one reading. A patch takes about 2 KiB. */
const MAX_DOWNLOAD_MIB = 32;
const DEFAULT_TIMEOUT_SECONDS = 30;
/** A whole reading may take this many times as long as one request. */
const TIMEOUTS_IN_ALL = 4;
const AT_A_TIME = 4;
const MAX_QUOTED_LENGTH = 200;

export const NAME_A_PATCHWORK =
  "The URL must be that of a Patchwork, 2.2 or later, or of a project's page in it.";

/** A JSON object, of which nothing is known yet. */
export type Fields = Readonly<Record<string, unknown>>;

export function fieldsOf(value: unknown): Fields {
  return typeof value === "object" && value !== null ? value as Fields : {};
}

/** One reading of an instance. Its first failure ends it, and is what every request then throws. */
export class PatchworkApi implements Disposable {
  readonly #root: URL;
  readonly #timeout: number;
  readonly #ending = new AbortController();
  readonly #signal: AbortSignal;
  readonly #deadline: ReturnType<typeof setTimeout>;
  #downloadLeft = MAX_DOWNLOAD_MIB * 1024 ** 2;

  constructor(root: URL, timeout = DEFAULT_TIMEOUT_SECONDS, signal?: AbortSignal) {
    this.#root = root;
    this.#timeout = timeout;
    this.#signal = AbortSignal.any([this.#ending.signal, ...signal ? [signal] : []]);
    this.#deadline = this.#endAfter(timeout * TIMEOUTS_IN_ALL, "not all of its answers came");
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#deadline);
  }

  /** The entries of a list. `read` sees a page before the next is asked for, and may throw. */
  async list<T>(
    path: string,
    query: Record<string, string>,
    read: (entry: Fields) => T,
  ): Promise<T[]> {
    const search = new URLSearchParams({ ...query, per_page: `${PER_PAGE}` });
    let url: URL | undefined = new URL(`${API}${path}?${search}`, this.#root);
    const entries: T[] = [];
    for (let page = 1; url; page++) {
      if (page > MAX_PAGES) throw this.failure(`has over ${MAX_PAGES} pages, which is the limit`);
      const answer = await this.#get(url);
      if (!answer) throw this.failure("answered with HTTP 404", NAME_A_PATCHWORK);
      if (!Array.isArray(answer.json) || answer.json.length > PER_PAGE) throw this.unreadable();
      entries.push(...answer.json.map((entry) => read(fieldsOf(entry))));
      url = this.#nextPage(url, answer.link);
    }
    return entries;
  }

  async has(path: string): Promise<boolean> {
    return await this.#get(new URL(`${API}${path}`, this.#root)) !== undefined;
  }

  /** Works on a few items at a time. Nothing is left running, even if it throws. */
  async forEach<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
    const queue = items.values();
    await Promise.all(Array.from({ length: AT_A_TIME }, async () => {
      try {
        for (const item of queue) await work(item);
      } catch (error) {
        this.#ending.abort(error);
      }
    }));
    this.#signal.throwIfAborted();
  }

  failure(what: string, hint?: Hint): PatchpostError {
    return new PatchpostError("temporary", `Patchwork at ${this.#root} ${what}`, hint);
  }

  unreadable(): PatchpostError {
    return this.failure("answered with something that its API would not", NAME_A_PATCHWORK);
  }

  #endAfter(seconds: number, what: string): ReturnType<typeof setTimeout> {
    const error = this.failure(`timed out: ${what} within ${seconds} s`, WAIT_LONGER);
    return setTimeout(() => this.#ending.abort(error), Math.min(seconds * 1000, 2 ** 31 - 1));
  }

  #nextPage(current: URL, link: string): URL | undefined {
    const [, target] = /<([^<>]*)>\s*;\s*rel="next"/.exec(link) ?? [];
    if (target === undefined) return undefined;
    const next = URL.parse(target, current);
    // Unlike a comparison of origins, this also refuses a login.
    if (next?.href.startsWith(`${current.origin}${current.pathname}?`)) return next;
    const quoted = target.slice(0, MAX_QUOTED_LENGTH);
    throw this.failure(`has its next page elsewhere, at ${quoted}, which is not followed`);
  }

  /** Gives nothing for a 404. */
  async #get(url: URL): Promise<{ json: unknown; link: string } | undefined> {
    const timer = this.#endAfter(this.#timeout, "it gave no whole answer");
    let response: Response | undefined;
    try {
      response = await httpsFetch(url, {
        headers: {
          "User-Agent": `patchpost/${VERSION}`,
          "Accept": "application/json",
          "Accept-Encoding": "identity",
        },
        // Nothing may be asked of a place that the user has not named.
        redirect: "manual",
        signal: this.#signal,
      });
      if (response.status === 200 && response.body) {
        const json: unknown = JSON.parse(await this.#receive(response.body));
        return { json, link: response.headers.get("Link") ?? "" };
      }
      await response.body?.cancel();
      if (response.status === 404) return undefined;
      throw this.#explainStatus(response);
    } catch (error) {
      this.#signal.throwIfAborted();
      if (error instanceof PatchpostError || error instanceof Deno.errors.NotCapable) throw error;
      if (error instanceof SyntaxError) throw this.unreadable();
      throw response
        ? this.failure("broke the connection, and its answer was cut off", "Try again later.")
        : this.failure(`cannot be reached: ${rootCause(error)}`, "Check its URL and the network.");
    } finally {
      clearTimeout(timer);
    }
  }

  async #receive(body: ReadableStream<Uint8Array>): Promise<string> {
    const decoder = new TextDecoder();
    let text = "";
    for await (const chunk of body) {
      this.#downloadLeft -= chunk.length;
      if (this.#downloadLeft < 0) {
        throw this.failure(`sent over ${MAX_DOWNLOAD_MIB} MiB, which is the limit`);
      }
      text += decoder.decode(chunk, { stream: true });
    }
    return text + decoder.decode();
  }

  #explainStatus({ status, headers }: Response): PatchpostError {
    if (status >= 300 && status < 400) {
      const target = headers.get("Location")?.slice(0, MAX_QUOTED_LENGTH) ?? "nowhere";
      return this.failure(
        `redirects to ${target}, and redirects are not followed`,
        "If it has moved there and you trust it, name its new URL.",
      );
    }
    return status === 429 || status >= 500
      ? this.failure(`answered with HTTP ${status}`, "Try again later.")
      : this.failure(`refused with HTTP ${status}`, "Only what needs no login can be read.");
  }
}
