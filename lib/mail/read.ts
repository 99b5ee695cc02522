import { MAX_HEADER_BYTES, MAX_MESSAGE_BYTES, MAX_UNPACKED_BYTES } from "../limits.ts";
import { type Bytes, joinBytes, memoryBytes, memorySpool, type Spool, viewAll } from "./bytes.ts";
import { gunzipped, isGzip } from "./gzip.ts";
import { type Head, readHead } from "./head.ts";
import { MboxSplitter, tooLarge } from "./mbox.ts";
import { escapedLines, unescapeMboxrd } from "./mboxrd.ts";
import { type ParsedPatch, type ParseOptions, parsePatch } from "./patch.ts";
import { interpretHead } from "./patch_head.ts";
import { Utf8Normalizer } from "./saved_forms.ts";
import { lineCounter } from "./search.ts";
import { mboxWriterOf } from "./separator.ts";
import { detectEncoding, toBytes } from "./text.ts";

/** Takes an input chunk by chunk, and keeps it as UTF-8 in a spool. */
class Intake {
  readonly #name: string;
  readonly #options: ParseOptions;
  readonly #normalizer: Utf8Normalizer;
  readonly #splitter: MboxSplitter;
  readonly #spool: Spool;
  /** A copy of the start, until there is enough of it to refuse a huge input that is no mail. */
  #start: Spool | undefined = memorySpool();
  #size = 0;

  constructor(name: string, options: ParseOptions) {
    this.#name = name;
    this.#options = options;
    this.#normalizer = new Utf8Normalizer(name);
    this.#splitter = new MboxSplitter(name);
    this.#spool = options.createSpool();
  }

  push(chunk: Uint8Array, last = false): void {
    const text = this.#normalizer.push(chunk, last);
    this.#size += text.length;
    this.#start?.write(text);
    if (this.#start && this.#size > MAX_HEADER_BYTES) {
      checkStart(this.#start.finish(), this.#name, this.#options);
      this.#start = undefined;
    }
    this.#splitter.push(text);
    this.#spool.write(text);
  }

  finish(single = false): ParsedPatch[] {
    this.push(new Uint8Array(), true);
    const all = this.#spool.finish();
    const messages = single ? [all] : this.#splitter.finish(all, this.#options.warn);
    return parseAll(messages, this.#name, this.#options);
  }
}

function checkStart(input: Bytes, name: string, options: ParseOptions): void {
  const isBinary = viewAll(input.slice(0, 16)).includes(0);
  const lines = isBinary
    ? [String.fromCharCode(...viewAll(input.slice(0, 16)))]
    : readHead(input, name).lines;
  interpretHead(lines, name, options.lenient);
}

/** Undoes the escaping of an mbox that says how it escapes. Any other leaves ">From " in doubt. */
function unescaped(
  message: Bytes,
  { lines, start, bodyStart }: Head,
  name: string,
  { createSpool, warn }: ParseOptions,
): Bytes {
  const writer = mboxWriterOf(lines[0] ?? "");
  if (writer === "mboxrd") {
    const plain = unescapeMboxrd(message, createSpool);
    if (plain === message) return message;
    // A copy that is saved and read again must not lose a second ">".
    const rest = plain.slice(start + "From mboxrd".length);
    return joinBytes([memoryBytes(toBytes("From git")), rest]);
  }
  if (writer !== "mailer" && writer !== "undated") return message;
  const offset = escapedLines(message).find((offset) => offset >= bodyStart);
  if (offset !== undefined) {
    warn(
      `${name}: line ${lineCounter(message)(offset)} starts with ">From ", and is sent so`,
      'If the program that saved the mail added the ">", take it out.',
    );
  }
  return message;
}

function parseAll(messages: Bytes[], name: string, options: ParseOptions): ParsedPatch[] {
  return messages.map((message, index) => {
    const own = messages.length > 1 ? `${name}#${index + 1}` : name;
    const head = readHead(message, own);
    const plain = unescaped(message, head, own, options);
    return parsePatch(plain, own, options, plain === message ? head : undefined);
  });
}

/** Reads a patch or an mbox, gzipped or not. The result is the same wherever the chunks break. */
export async function readStream(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  name: string,
  options: ParseOptions,
): Promise<ParsedPatch[]> {
  const intake = new Intake(name, options);
  for await (const chunk of gunzipped(stream, name, MAX_UNPACKED_BYTES)) intake.push(chunk);
  return intake.finish();
}

/**
 * The same for bytes that are not gzipped and can be read again. They are not copied unless they need
 * converting. `single` says that they are one message whatever they hold.
 */
export function readBytes(
  input: Bytes,
  name: string,
  options: ParseOptions & { single?: boolean },
): ParsedPatch[] {
  const { encoding, markLength } = detectEncoding(viewAll(input.slice(0, 4)));
  if (encoding !== "utf-8") {
    const intake = new Intake(name, options);
    for (const chunk of input.chunks()) intake.push(chunk);
    return intake.finish(options.single);
  }
  const text = markLength > 0 ? input.slice(markLength) : input;
  if (options.single) return parseAll([text], name, options);
  if (text.size > MAX_HEADER_BYTES) checkStart(text, name, options);
  if (text.size > MAX_MESSAGE_BYTES) throw tooLarge(name);
  const splitter = new MboxSplitter(name);
  for (const chunk of text.chunks()) splitter.push(chunk);
  return parseAll(splitter.finish(text, options.warn), name, options);
}

/** Reads the content of a file, whichever form it has. */
export async function readContent(
  input: Bytes,
  name: string,
  options: ParseOptions,
): Promise<ParsedPatch[]> {
  return isGzip(viewAll(input.slice(0, 2)))
    ? await readStream(input.chunks(), name, options)
    : readBytes(input, name, options);
}
