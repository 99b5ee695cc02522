// What the user has done about replies. docs/formats.md describes the file.

import { join } from "node:path";
import { causeOf, onFile, PatchpostError } from "../errors.ts";
import type { Repository } from "../git/repository.ts";
import { replaceFile } from "../mail/bytes.ts";
import { toBytes } from "../mail/text.ts";
import { recordFolder, recordPath } from "./record.ts";

const FORMAT = 1;
const FILE = "@replies.json";

export interface ReplyMarks {
  /** The Message-IDs of the replies that were answered from here. */
  answered: string[];
  /** The tags that were left. */
  left: string[];
  /** By branch, the replies as they were last numbered. */
  shown: [branch: string, replies: { messageId?: string; from: string }[]][];
}

export function readMarks(repository: Repository): ReplyMarks {
  const path = join(recordFolder(repository), FILE);
  try {
    const { format, answered, left, shown } = JSON.parse(Deno.readTextFileSync(path));
    if (format > FORMAT) {
      throw new Error(`it has format ${format}, and this patchpost reads up to ${FORMAT}`);
    }
    if (![answered, left, shown].every(Array.isArray)) throw new Error("it is incomplete");
    return { answered, left, shown };
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return { answered: [], left: [], shown: [] };
    if (error instanceof Deno.errors.NotCapable) throw error;
    const hint = "Mend or remove it. Without it, the tags that you have left are offered again.";
    throw new PatchpostError("input", `cannot read ${path}: ${causeOf(error)}`, hint);
  }
}

export function changeMarks(repository: Repository, change: Partial<ReplyMarks>): void {
  const text = JSON.stringify({ format: FORMAT, ...readMarks(repository), ...change }, null, 2);
  const path = recordPath(repository, FILE);
  onFile(`write ${path}`, () => replaceFile(path, toBytes(`${text}\n`)));
}
