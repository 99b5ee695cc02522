import { headerValue } from "../mail/headers.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import type { Audience } from "../people/audience.ts";
import type { Additions, Lookup } from "../people/lookup.ts";
import { hasUndeclared8Bit, isAllUtf8 } from "../series/content.ts";
import type { PreparedSeries } from "../series/message.ts";
import {
  messageIds,
  type PatchToPrepare,
  prepareMessages,
  randomToken,
} from "../series/prepare.ts";
import type { Scratch } from "../system/scratch.ts";
import { isCover } from "../versions/handwritten.ts";
import type { AddedRangeDiff } from "./edit/added_range_diff.ts";
import { finishFirstMail, type FirstMailAdditions } from "./edit/first_mail.ts";
import type { PatchFile } from "./patch_file.ts";
import type { MailOptions } from "./request.ts";

/** The series while it can still change: its patches, and what holds for all of them. */
export class WorkingSeries {
  readonly audience: Audience;
  readonly #files: PatchFile[];
  readonly #lookUp: Lookup;
  readonly #scratch: Scratch;
  readonly #ids = new Map<PatchFile, string>();
  /** Kept until an edit outdates it. */
  readonly #found = new Map<PatchFile, Additions>();
  /** Patches that were ASCII until UTF-8 was typed into them. */
  readonly #typedUtf8 = new Set<PatchFile>();
  #mailOptions: MailOptions;
  #rangeDiff?: { rangeDiff: AddedRangeDiff; holder: PatchFile };
  #additions?: FirstMailAdditions;
  /** The mails as they were before the first was finished. Absent until then, and after an edit. */
  #unfinished?: ParsedPatch[];
  #nextId?: () => string;
  #hasIntroduction = false;

  constructor(
    files: readonly PatchFile[],
    audience: Audience,
    mailOptions: MailOptions,
    lookUp: Lookup,
    scratch: Scratch,
  ) {
    this.#files = [...files];
    this.audience = audience;
    this.#mailOptions = mailOptions;
    this.#lookUp = lookUp;
    this.#scratch = scratch;
  }

  get files(): readonly PatchFile[] {
    return this.#files;
  }

  get patches(): ParsedPatch[] {
    return this.#files.map((file) => {
      const { patch } = file;
      if (!this.#typedUtf8.has(file) || !hasUndeclared8Bit(patch)) return patch;
      const type = headerValue(patch.headers, "Content-Type") ?? "text/plain";
      const declared = { name: "Content-Type", value: `${type}; charset=UTF-8` };
      return { ...patch, headers: [...patch.headers, declared] };
    });
  }

  get mailOptions(): Readonly<MailOptions> {
    return this.#mailOptions;
  }

  get hasIntroduction(): boolean {
    return this.#hasIntroduction;
  }

  introduce(file: PatchFile): void {
    this.#files.unshift(file);
    this.#hasIntroduction = true;
  }

  /** Notes that the first mail, as it is now, holds a range-diff of the patches. */
  keepCurrent(rangeDiff: AddedRangeDiff): void {
    this.#rangeDiff = { rangeDiff, holder: this.#files[0] };
  }

  finishWith(additions: FirstMailAdditions): void {
    this.#additions = additions;
  }

  /** The mails as the user wrote them, where a template has since laid the cover out. */
  get beforeLayout(): ParsedPatch[] | undefined {
    return this.#additions?.coverTemplate ? this.#unfinished : undefined;
  }

  /** Brings all that is generated in the first mail up to date. */
  async updateFirstMail(): Promise<void> {
    await this.#rangeDiff?.rangeDiff.update(this.#files, this.#rangeDiff.holder);
    const additions = this.#additions;
    if (!additions || this.#unfinished) return;
    const patches = this.#unfinished = this.patches;
    const finish = (mail: string): string => finishFirstMail(mail, patches, additions);
    this.#files[0].rewriteCopy(finish, this.#scratch, 1);
  }

  replyTo(inReplyTo: string | undefined): void {
    this.#mailOptions = {
      ...this.#mailOptions,
      threading: { ...this.#mailOptions.threading, inReplyTo },
    };
  }

  assumeCharset(assumedCharset: string): void {
    this.#mailOptions = { ...this.#mailOptions, assumedCharset };
  }

  /** Takes what the user made of a patch in the editor. */
  takeEdit(file: PatchFile): void {
    this.#found.delete(file);
    const wasPlain = this.#typedUtf8.delete(file) || !hasUndeclared8Bit(file.patch);
    file.reload(file.home!);
    if (file === this.#files[0]) this.#unfinished = undefined;
    if (wasPlain && isAllUtf8(file.patch)) this.#typedUtf8.add(file);
  }

  /** A file that holds exactly the patch at `index`, for hooks and commands. */
  pathOf(index: number): string {
    return this.#files[index].exactPath(this.#scratch, index + 1);
  }

  /** Makes the mails as things stand. A patch keeps its Message-ID from one call to the next. */
  async prepare(): Promise<PreparedSeries> {
    const files = this.#files;
    const stale = [...files.keys()].filter((index) => !this.#found.has(files[index]));
    const found = await this.#lookUp(
      stale.map((index) => ({ patch: files[index].patch, path: () => this.pathOf(index) })),
    );
    stale.forEach((index, at) => this.#found.set(files[index], found[at]));

    const nextId = this.#nextId ??= messageIds(this.audience.sender, new Date(), randomToken());
    const toPrepare = this.patches.map((patch, index): PatchToPrepare => ({
      patch,
      key: files[index].key,
      messageId: this.#ids.getOrInsertComputed(files[index], nextId),
      ...this.#found.get(files[index]),
    }));
    const people = toPrepare.flatMap(({ people = [] }) => people);
    if (people.length > 0 && isCover(toPrepare[0].patch)) toPrepare[0].people = people;
    const { threading, transferEncoding, mailer, assumedCharset = "UTF-8" } = this.#mailOptions;
    const addressing = this.audience.addressing();
    return {
      messages: prepareMessages(toPrepare, addressing, {
        transferEncoding,
        mailer,
        assumedCharset,
      }),
      threading,
    };
  }
}
