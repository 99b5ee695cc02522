import { join } from "node:path";
import { onFile } from "../errors.ts";

/** Whether a mail program has marked the message at `path` as deleted. */
export function isTrashed(path: string): boolean {
  return /[:;!]2,[A-Z]*T[A-Za-z]*$/.test(path);
}

/** The paths in a folder, or of the messages of a Maildir, in the order of their names. */
export function listFolder(folder: string): { paths: string[]; isMaildir: boolean } {
  const mails = listMaildir(folder);
  if (mails) return { paths: mails, isMaildir: true };
  const prefix = folder.replace(/\/*$/, "/");
  const entries = onFile(`read ${folder}`, () => [...Deno.readDirSync(folder)]);
  return { paths: entries.map(({ name }) => prefix + name).sort(), isMaildir: false };
}

function boxesAmong(entries: Iterable<Deno.DirEntry>): Deno.DirEntry[] {
  return Iterator.from(entries)
    .filter(({ name, isFile }) => !isFile && /^(cur|new|tmp)$/.test(name)).toArray();
}

function entriesOf(folder: string): Iterable<Deno.DirEntry> {
  return onFile(`read ${folder}`, () => Deno.readDirSync(folder)[Symbol.iterator]());
}

/**
 * What may hold mail in a Maildir or a folder, in no order, since there may be very many. Other
 * folders in it are left out: one of them would be "Sent", where all mail is intact.
 */
export function* mailFilesIn(folder: string): Generator<{ path: string; isFile: boolean }> {
  const boxes = boxesAmong(entriesOf(folder));
  const inner = boxes.filter(({ name }) => name !== "tmp").map(({ name }) => join(folder, name));
  for (const place of boxes.length < 2 ? [folder, ...inner] : inner) {
    const prefix = place.replace(/\/*$/, "/");
    for (const { name, isFile, isDirectory } of entriesOf(place)) {
      if (!isDirectory && !name.startsWith(".")) yield { path: prefix + name, isFile };
    }
  }
}

function listMaildir(folder: string): string[] | undefined {
  return onFile(`read ${folder}`, () => {
    const boxes = boxesAmong(Deno.readDirSync(folder));
    if (boxes.length < 2) return undefined;
    return boxes.filter(({ name }) => name !== "tmp")
      .flatMap((box) => {
        const path = join(folder, box.name);
        return Array.from(Deno.readDirSync(path), (entry) => ({ ...entry, path }));
      })
      // By maildir(5), readers pass over names that start with a dot.
      .filter(({ name, isDirectory }) => !isDirectory && !name.startsWith("."))
      .sort((a, b) => a.name < b.name ? -1 : 1)
      .map(({ path, name }) => join(path, name));
  });
}
