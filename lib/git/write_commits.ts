// Writes commits that name one another with one process, as a pack: gitformat-pack(5).

import { concat } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import { gitText } from "./git.ts";

const COMMIT_TYPE = 1;

/** `sample` is any id of the repository, whose length tells its hash function. */
async function digest(bytes: Uint8Array, sample: string): Promise<Uint8Array> {
  const hash = sample.length === 64 ? "SHA-256" : "SHA-1";
  return new Uint8Array(await crypto.subtle.digest(hash, bytes.slice()));
}

export async function idOfCommit(content: Uint8Array, sample: string): Promise<string> {
  return (await digest(concat(toBytes(`commit ${content.length}\0`), content), sample)).toHex();
}

async function entryOf(content: Uint8Array): Promise<Uint8Array<ArrayBuffer>> {
  const head = [COMMIT_TYPE << 4 | content.length & 15];
  for (let rest = content.length >>> 4; rest > 0; rest >>>= 7) {
    head[head.length - 1] |= 128;
    head.push(rest & 127);
  }
  const packed = new Blob([content.slice()]).stream().pipeThrough(new CompressionStream("deflate"));
  return concat(Uint8Array.from(head), await new Response(packed).bytes()).slice();
}

export async function writeCommits(contents: readonly Uint8Array[], sample: string): Promise<void> {
  const head = new DataView(new ArrayBuffer(8));
  head.setUint32(0, 2);
  head.setUint32(4, contents.length);
  const pack = await new Blob(["PACK", head, ...await Promise.all(contents.map(entryOf))]).bytes();
  await gitText(["unpack-objects", "-q"], { input: [pack, await digest(pack, sample)] });
}
