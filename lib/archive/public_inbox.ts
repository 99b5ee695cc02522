// Threads from a public-inbox, such as lore.kernel.org.

import { PatchpostError } from "../errors.ts";
import { Downloader } from "./download.ts";
import type { ReceivedMail } from "./received_mail.ts";
import type { PostingMatcher } from "./matcher.ts";
import { type Archive, messageUrl } from "./source.ts";

const AT_A_TIME = 3;
const DAY = 24 * 3600_000;

function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10).replaceAll("-", "");
}

/** Gathers the threads that it is asked for, each mail once. */
export class PublicInbox {
  readonly #archive: Archive;
  readonly #downloader: Downloader;
  readonly #receivedMails = new Map<string, ReceivedMail>();
  /** The ids whose threads are here. */
  readonly #covered = new Set<string | undefined>();

  constructor(archive: Archive, signal?: AbortSignal) {
    this.#archive = archive;
    this.#downloader = new Downloader(archive, signal);
  }

  get receivedMails(): ReceivedMail[] {
    return [...this.#receivedMails.values()];
  }

  async fetchThread(messageId: string): Promise<void> {
    if (this.#covered.has(messageId)) return;
    for (
      const received of await this.#downloader.receivedMails(
        `${messageUrl(this.#archive, messageId)}t.mbox.gz`,
      )
    ) {
      this.#receivedMails.set(`${received.content.size} ${received.head}`, received);
      for (const id of [received.messageId, ...received.parents]) this.#covered.add(id);
    }
  }

  /** A few at a time, and no more once one has failed. */
  async fetchPostings(matchers: readonly PostingMatcher[]): Promise<void> {
    const waiting = [...matchers];
    const work = async (): Promise<void> => {
      for (let next; (next = waiting.shift());) {
        await this.#fetchPosting(next).catch((error) => {
          waiting.length = 0;
          throw error;
        });
      }
    };
    const results = await Promise.allSettled(Array.from({ length: AT_A_TIME }, work));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }

  /** Each mail is asked for, since it may have fallen out of the thread. */
  async #fetchPosting(matcher: PostingMatcher): Promise<void> {
    for (const messageId of matcher.messageIds) await this.fetchThread(messageId);
    const found = matcher.findCopies(this.receivedMails);
    const isAllHere = found.every((copies, at) => copies.length > 0 || matcher.mails[at].state);
    if (isAllHere || !matcher.sender) return;
    // Among the sender's mails of those days are any whose ids were replaced.
    const searched = matcher.findCopies(await this.search(matcher.sender, matcher.period) ?? []);
    for (const [index, [copy]] of searched.entries()) {
      if (found[index].length === 0 && copy?.messageId) await this.fetchThread(copy.messageId);
    }
  }

  /** The mails from `sender` between two times. Gives nothing if the archive cannot search. */
  async search(
    sender: string,
    [start, end]: readonly number[],
  ): Promise<ReceivedMail[] | undefined> {
    const q = `f:${sender} d:${dayOf(start - DAY)}..${dayOf(end + DAY)}`;
    try {
      return await this.#downloader.receivedMails(
        `${this.#archive.url}?${new URLSearchParams({ q, x: "m" })}`,
        "POST",
      );
    } catch (error) {
      // One that is only busy may well have the mails.
      if (error instanceof PatchpostError && error.kind === "permanent") return undefined;
      throw error;
    }
  }
}
