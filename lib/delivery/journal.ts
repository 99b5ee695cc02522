// A journal is a folder of three files; docs/formats.md describes them.

import { dirname, join } from "node:path";
import { causeOf, onFile, PatchpostError } from "../errors.ts";
import { fileBytes, joinBytes, replaceFile, writeAll, writeChunks } from "../mail/bytes.ts";
import { toBytes, toText } from "../mail/text.ts";
import type { PreparedMessage, PreparedSeries, Threading } from "../series/message.ts";
import { DAMAGED_JOURNAL } from "./hints.ts";
import { type ChangeLog, Outbox, type OutboxChange, type Progress } from "./outbox.ts";

const VERSION = 2;
const MANIFEST = "series.json";
const BODIES = "bodies";
const LOG = "log";

type StoredMessage = Omit<PreparedMessage, "body"> & { body: { offset: number; size: number } };

interface Manifest {
  version: number;
  created: string;
  threading: Threading;
  messages: StoredMessage[];
  /** Whatever the creator needs to resume: for the command, its delivery settings. */
  context?: unknown;
}

/** A journal's contents at one moment. */
export interface JournalView {
  folder: string;
  created: string;
  outbox: Outbox;
  context: unknown;
}

export class JournalBusyError extends PatchpostError {
  constructor(folder: string) {
    super("temporary", `another run is sending the series in ${folder}`, "Wait for it to end.");
  }
}

function openPrivate(path: string, options: Deno.OpenOptions): Deno.FsFile {
  return Deno.openSync(path, { ...options, mode: 0o600 });
}

/** Opens the log and takes its lock, which the system releases however the process ends. */
function lock(folder: string): Deno.FsFile {
  const log = openPrivate(join(folder, LOG), { read: true, write: true, create: true });
  if (log.tryLockSync(true)) return log;
  log.close();
  throw new JournalBusyError(folder);
}

/** Closing is not enough: a child that is being started at this moment shares the lock. */
function unlock(log: Deno.FsFile): void {
  log.unlockSync();
  log.close();
}

/** Makes a folder's entries survive a power cut, where the system and the sandbox allow that. */
function syncFolder(folder: string): void {
  try {
    using handle = Deno.openSync(folder);
    handle.syncSync();
  } catch {
    // Windows and some network file systems cannot sync a folder.
  }
}

function storeBodies(folder: string, messages: readonly PreparedMessage[]): StoredMessage[] {
  using file = openPrivate(join(folder, BODIES), { append: true, create: true });
  let offset = file.statSync().size;
  const stored = messages.map((message) => {
    const { size } = message.body;
    offset += size;
    return { ...message, body: { offset: offset - size, size } };
  });
  writeChunks(file, joinBytes(messages.map(({ body }) => body)).chunks());
  file.syncDataSync();
  return stored;
}

function revive(folder: string, stored: StoredMessage): PreparedMessage {
  return { ...stored, body: fileBytes(join(folder, BODIES), stored.body.offset, stored.body.size) };
}

function readManifest(folder: string): Manifest {
  const manifest: Manifest = JSON.parse(Deno.readTextFileSync(join(folder, MANIFEST)));
  if (manifest.version > VERSION) {
    throw new PatchpostError(
      "input",
      `the journal ${folder} has format ${manifest.version}, and this patchpost reads up to ${VERSION}`,
      "Resume it with the newer patchpost that wrote it.",
    );
  }
  return manifest;
}

function writeManifest(folder: string, manifest: Manifest): void {
  replaceFile(join(folder, MANIFEST), toBytes(JSON.stringify(manifest)));
  syncFolder(folder);
}

/** A release that reads only format 1 would take a part of a message for all of it. */
function upgrade(folder: string): void {
  const manifest = readManifest(folder);
  if (manifest.version < VERSION) writeManifest(folder, { ...manifest, version: VERSION });
}

/** A crash can leave half a last line. It was never synced, so nothing was done on its word. */
function wholeLines(log: Uint8Array): Uint8Array {
  return log.subarray(0, log.lastIndexOf(10) + 1);
}

function load(folder: string, readLog: () => Uint8Array): JournalView {
  try {
    const { created, threading, messages, context } = readManifest(folder);
    const outbox = new Outbox({ threading, messages: messages.map((one) => revive(folder, one)) });
    const bodies = messages.map(({ body }) => body);
    for (const line of toText(wholeLines(readLog())).split("\n").slice(0, -1)) {
      const change: OutboxChange & { stored?: StoredMessage } = JSON.parse(line);
      const { stored } = change;
      if (stored) bodies.push(stored.body);
      outbox.apply(stored ? { ...change, replacement: revive(folder, stored) } : change);
    }
    const available = Deno.statSync(join(folder, BODIES)).size;
    if (bodies.some(({ offset, size }) => offset + size > available)) {
      throw new Error("its bodies are cut short");
    }
    return { folder, created, outbox, context };
  } catch (error) {
    if (error instanceof PatchpostError || error instanceof Deno.errors.NotCapable) throw error;
    throw new PatchpostError(
      "input",
      `the journal ${folder} is damaged: ${causeOf(error)}`,
      DAMAGED_JOURNAL,
    );
  }
}

function removeFiles(folder: string, release: () => void): void {
  // Without its manifest a journal is void, so a crash part-way cannot revive the series.
  for (const name of [MANIFEST, `${MANIFEST}.new`, BODIES, LOG]) {
    if (name === LOG) release();
    try {
      Deno.removeSync(join(folder, name));
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
  if (Deno.readDirSync(folder).next().done) Deno.removeSync(folder);
}

/** A locked journal, which keeps every change to its outbox. */
export class Journal implements JournalView, ChangeLog {
  readonly folder: string;
  readonly created: string;
  readonly outbox: Outbox;
  readonly context: unknown;
  #log?: Deno.FsFile;
  #takesParts = false;

  private constructor({ folder, created, outbox, context }: JournalView, log: Deno.FsFile) {
    this.folder = folder;
    this.created = created;
    this.outbox = outbox;
    this.context = context;
    this.#log = log;
    outbox.log = this;
  }

  static exists(folder: string): boolean {
    try {
      return Deno.statSync(join(folder, MANIFEST)).isFile;
    } catch (error) {
      if (error instanceof Deno.errors.NotCapable) throw error;
      return false;
    }
  }

  /** Copies the series into `folder`. Bodies in files, which may change, are then read from there. */
  static create(folder: string, series: PreparedSeries, now: Date, context?: unknown): Journal {
    return onFile(`write the journal ${folder}`, () => {
      Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
      const log = lock(folder);
      if (Journal.exists(folder)) {
        unlock(log);
        throw new PatchpostError("usage", `${folder} holds an unfinished series`, "Resume it.");
      }
      try {
        log.truncateSync();
        const messages = storeBodies(folder, series.messages);
        const { threading } = series;
        const created = now.toISOString();
        writeManifest(folder, { version: VERSION, created, threading, context, messages });
        syncFolder(dirname(folder));
        const outbox = new Outbox({
          threading,
          messages: series.messages.map((one, at) =>
            one.body.inMemory ? one : revive(folder, messages[at])
          ),
        });
        return new Journal({ folder, created, outbox, context }, log);
      } catch (error) {
        removeFiles(folder, () => unlock(log));
        throw error;
      }
    }, "Nothing was sent. Make room, or make the folder writable.");
  }

  static open(folder: string): Journal {
    if (!Journal.exists(folder)) {
      throw new PatchpostError("usage", `there is no unfinished series in ${folder}`);
    }
    const log = onFile(`open the journal ${folder}`, () => lock(folder));
    try {
      const view = load(folder, () => {
        const content = new Uint8Array(log.statSync().size);
        for (let at = 0; at < content.length;) at += log.readSync(content.subarray(at)) ?? Infinity;
        const end = wholeLines(content).length;
        log.truncateSync(end);
        log.seekSync(end, Deno.SeekMode.Start);
        return content;
      });
      return new Journal(view, log);
    } catch (error) {
      unlock(log);
      throw error;
    }
  }

  /** Whether a run holds the journal at this moment. */
  static isBusy(folder: string): boolean {
    try {
      using log = Deno.openSync(join(folder, LOG));
      if (!log.tryLockSync(false)) return true;
      log.unlockSync();
      return false;
    } catch {
      return false;
    }
  }

  /** Reads a journal without locking it. */
  static peek(folder: string): JournalView {
    return load(folder, () => Deno.readFileSync(join(folder, LOG)));
  }

  /** Removes a journal, even a damaged one, unless a run holds it. */
  static discard(folder: string): void {
    onFile(`remove the journal ${folder}`, () => {
      const log = lock(folder);
      removeFiles(folder, () => unlock(log));
    });
  }

  append(change: OutboxChange, durable: boolean): void {
    onFile(`write the journal ${this.folder}`, () => {
      const { part, reached } = change as Partial<Progress>;
      if ((part || reached) && !this.#takesParts) {
        upgrade(this.folder);
        this.#takesParts = true;
      }
      const entry = "replacement" in change
        ? { index: change.index, stored: storeBodies(this.folder, [change.replacement])[0] }
        : change;
      writeAll(this.#log!, toBytes(`${JSON.stringify(entry)}\n`));
      if (durable) this.#log!.syncDataSync();
    });
  }

  /** Unlocks the journal and leaves it for a later run. */
  close(): void {
    if (this.#log) unlock(this.#log);
    this.#log = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  remove(): void {
    onFile(`remove the journal ${this.folder}`, () => removeFiles(this.folder, () => this.close()));
  }
}
