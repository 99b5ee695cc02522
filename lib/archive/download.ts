// Requests to an archive, which may be slow, broken, hostile, or no archive at all.

import { sleep, throwIfAborted } from "../abort.ts";
import { httpsFetch, rootCause } from "../account/https.ts";
import { PatchpostError } from "../errors.ts";
import type { Hint } from "../hint.ts";
import { MAX_MESSAGES } from "../limits.ts";
import { type Bytes, memorySpool } from "../mail/bytes.ts";
import { overLimit } from "../mail/gzip.ts";
import { splitMailbox } from "../mail/mailbox.ts";
import { tooMany } from "../mail/mbox.ts";
import { byteText } from "../mail/search.ts";
import { VERSION } from "../version.ts";
import { CHECK_THE_URL, USE_A_MAILBOX, WAIT_LONGER } from "./hints.ts";
import { ReceivedMail } from "./received_mail.ts";
import type { Archive } from "./source.ts";

// The sizes are for all the answers of one run. A thread of 1,000 mails unpacks to about 10 MiB.
const MAX_DOWNLOAD_MIB = 32;
const MAX_UNPACKED_MIB = 128;
const DEFAULT_TIMEOUT_SECONDS = 30;

const MAX_TRIES = 3;

class BusyError extends PatchpostError {
  readonly seconds: number;

  constructor(message: string, seconds: number) {
    super("temporary", message, `It asks to be left alone for ${seconds} s. Try again then.`);
    this.seconds = seconds;
  }
}

export class Downloader {
  readonly #archive: Archive;
  readonly #signal?: AbortSignal;
  #downloadLeft = MAX_DOWNLOAD_MIB * 1024 ** 2;
  #unpackedLeft = MAX_UNPACKED_MIB * 1024 ** 2;

  constructor(archive: Archive, signal?: AbortSignal) {
    this.#archive = archive;
    this.#signal = signal;
  }

  /** The mails of an mbox. There are none only if the archive says that it has no such thing. */
  async receivedMails(url: string, method: "GET" | "POST" = "GET"): Promise<ReceivedMail[]> {
    const body = await this.#request(url, method);
    if (!body) return [];
    const mails = await this.#unpack(body);
    const receivedMails = mails.map((content) => new ReceivedMail({ content }));
    if (receivedMails.some(({ messageId }) => messageId)) return receivedMails;
    throw mails.length > 0 && /^\W*</.test(byteText(mails[0].slice(0, 256)))
      ? this.#refusal(
        "answered with an HTML page, not with mail: it is no public-inbox, or it refuses programs",
        [CHECK_THE_URL, USE_A_MAILBOX],
      )
      : this.#refusal("answered with something that is no mbox", CHECK_THE_URL);
  }

  /** An archive that says when to come back gets a few more tries, if that is soon. */
  async #request(url: string, method: string): Promise<Bytes | undefined> {
    const { timeout = DEFAULT_TIMEOUT_SECONDS } = this.#archive;
    for (let tries = 1;; tries++) {
      try {
        return await this.#requestOnce(url, method);
      } catch (error) {
        if (!(error instanceof BusyError) || error.seconds > timeout || tries === MAX_TRIES) {
          throw error;
        }
        await sleep(error.seconds * 1000, this.#signal);
      }
    }
  }

  async #requestOnce(url: string, method: string): Promise<Bytes | undefined> {
    const { timeout = DEFAULT_TIMEOUT_SECONDS } = this.#archive;
    const ending = new AbortController();
    const timer = setTimeout(() => ending.abort(), Math.min(timeout * 1000, 2 ** 31 - 1));
    let response: Response | undefined;
    try {
      response = await httpsFetch(url, {
        method,
        headers: { "User-Agent": `patchpost/${VERSION}`, "Accept-Encoding": "identity" },
        // Nothing may be asked of a place that the user has not named.
        redirect: "manual",
        signal: AbortSignal.any([ending.signal, ...this.#signal ? [this.#signal] : []]),
      });
      if (response.status === 200) return await this.#receive(response.body!);
      await response.body?.cancel();
      if (response.status === 404) return undefined;
      throw this.#explainStatus(response);
    } catch (error) {
      throwIfAborted(this.#signal);
      if (error instanceof PatchpostError || error instanceof Deno.errors.NotCapable) throw error;
      if (ending.signal.aborted) {
        throw this.#temporaryFailure(
          `timed out: it gave no whole answer within ${timeout} s`,
          WAIT_LONGER,
        );
      }
      throw response
        ? this.#temporaryFailure("broke the connection, and the download was cut off")
        : this.#temporaryFailure(
          `cannot be reached: ${rootCause(error)}`,
          "Check its URL and the network.",
        );
    } finally {
      clearTimeout(timer);
    }
  }

  async #receive(body: ReadableStream<Uint8Array>): Promise<Bytes> {
    const spool = memorySpool();
    for await (const chunk of body) {
      this.#downloadLeft -= chunk.length;
      if (this.#downloadLeft < 0) {
        throw this.#refusal(`sent over ${MAX_DOWNLOAD_MIB} MiB, which is the limit`);
      }
      spool.write(chunk);
    }
    return spool.finish();
  }

  async #unpack(body: Bytes): Promise<Bytes[]> {
    const [name, limit] = ["the download", Math.max(1, this.#unpackedLeft)];
    const mails = await splitMailbox(body.chunks(), name, limit, MAX_MESSAGES).catch((error) => {
      if (!(error instanceof PatchpostError)) throw error;
      if (![overLimit(name, limit), tooMany(name)].some((one) => one.message === error.message)) {
        throw this.#temporaryFailure(`sent something cut off or unreadable: ${error.message}`);
      }
      throw this.#refusal(
        `sent what unpacks to over ${MAX_UNPACKED_MIB} MiB or 10,000 mails, which is the limit`,
      );
    });
    for (const { content } of mails) this.#unpackedLeft -= content.size;
    return mails.map(({ content }) => content);
  }

  #explainStatus({ status, headers }: Response): PatchpostError {
    if (status >= 300 && status < 400) {
      const target = headers.get("Location")?.slice(0, 200) ?? "nowhere";
      return this.#refusal(
        `redirects to ${target}, and redirects are not followed`,
        "If the archive has moved there and you trust it, name its new URL.",
      );
    }
    const after = headers.get("Retry-After")?.trim() ?? "";
    const seconds = /^\d+$/.test(after) ? Number(after) : (Date.parse(after) - Date.now()) / 1000;
    if ((status === 429 || status === 503) && !Number.isNaN(seconds)) {
      return new BusyError(
        `the archive ${this.#archive.url} answered with HTTP ${status}`,
        Math.max(0, Math.ceil(seconds)),
      );
    }
    // 501 is how an archive says that it has no search.
    if (status === 429 || (status >= 500 && status !== 501)) {
      return this.#temporaryFailure(`answered with HTTP ${status}`);
    }
    return this.#refusal(`refused with HTTP ${status}`, [CHECK_THE_URL, USE_A_MAILBOX]);
  }

  #refusal(what: string, hint: Hint = USE_A_MAILBOX): PatchpostError {
    return new PatchpostError("permanent", `the archive ${this.#archive.url} ${what}`, hint);
  }

  #temporaryFailure(what: string, hint: Hint = "Try again later."): PatchpostError {
    return new PatchpostError("temporary", `the archive ${this.#archive.url} ${what}`, hint);
  }
}
