import { MAX_HEADER_BYTES } from "../limits.ts";
import { type Bytes, memorySpool, readAll, type Spool } from "./bytes.ts";
import { readHead } from "./head.ts";
import { MboxSplitter } from "./mbox.ts";
import { interpretHead, type ParsedPatch, type ParseOptions, parsePatch } from "./patch.ts";
import { Utf8Normalizer } from "./saved_forms.ts";
import { detectEncoding } from "./text.ts";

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

  finish(): ParsedPatch[] {
    this.push(new Uint8Array(), true);
    const messages = this.#splitter.finish(this.#spool.finish(), this.#options.warn);
    return parseAll(messages, this.#name, this.#options);
  }
}

function checkStart(input: Bytes, name: string, options: ParseOptions): void {
  const isBinary = readAll(input.slice(0, 16)).includes(0);
  const lines = isBinary
    ? [String.fromCharCode(...readAll(input.slice(0, 16)))]
    : readHead(input, name).lines;
  interpretHead(lines, name, options.lenient);
}

function parseAll(messages: Bytes[], name: string, options: ParseOptions): ParsedPatch[] {
  return messages.map((message, index) =>
    parsePatch(message, messages.length > 1 ? `${name}#${index + 1}` : name, options)
  );
}

/** Reads a patch or an mbox from a stream. The result is the same wherever the chunks break. */
export async function readStream(
  stream: AsyncIterable<Uint8Array>,
  name: string,
  options: ParseOptions,
): Promise<ParsedPatch[]> {
  const intake = new Intake(name, options);
  for await (const chunk of stream) intake.push(chunk);
  return intake.finish();
}

/**
 * The same for bytes that can be read again, which are not copied unless they need converting.
 * `single` says that they are one message whatever they hold.
 */
export function readBytes(
  input: Bytes,
  name: string,
  options: ParseOptions & { single?: boolean },
): ParsedPatch[] {
  const { encoding, markLength } = detectEncoding(readAll(input.slice(0, 4)));
  if (encoding !== "utf-8") {
    const intake = new Intake(name, options);
    for (const chunk of input.chunks()) intake.push(chunk);
    return intake.finish();
  }
  const text = markLength > 0 ? input.slice(markLength) : input;
  if (options.single) return [parsePatch(text, name, options)];
  if (text.size > MAX_HEADER_BYTES) checkStart(text, name, options);
  const splitter = new MboxSplitter(name);
  for (const chunk of text.chunks()) splitter.push(chunk);
  const messages = splitter.finish(text, options.warn);
  return parseAll(messages.length > 1 ? messages : [text], name, options);
}
