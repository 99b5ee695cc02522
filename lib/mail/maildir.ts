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

function isBox({ name, isFile }: Deno.DirEntry): boolean {
  return !isFile && /^(cur|new|tmp)$/.test(name);
}

/** `Deno.readDirSync` would hold all the entries at once, at nearly 1 kB each. */
async function forEachEntry(
  folder: string,
  visit: (entry: Deno.DirEntry) => unknown,
): Promise<void> {
  const entries = Deno.readDir(folder)[Symbol.asyncIterator]();
  const fail = (error: unknown): never =>
    onFile(`read ${folder}`, () => {
      throw error;
    });
  try {
    for (let next; !(next = await entries.next().catch(fail)).done;) await visit(next.value);
  } finally {
    await entries.return?.().catch(() => {});
  }
}

/**
 * Visits what may hold mail in a Maildir or a folder, in no order, since there may be very many. Other
 * folders in it are left out: one of them would be "Sent", where all mail is intact.
 */
export async function forEachMailFile(
  folder: string,
  visit: (path: string, isFile: boolean) => Promise<void>,
): Promise<void> {
  const boxes: string[] = [];
  await forEachEntry(folder, (entry) => isBox(entry) && boxes.push(entry.name));
  const inner = boxes.filter((name) => name !== "tmp").map((name) => join(folder, name));
  for (const place of boxes.length < 2 ? [folder, ...inner] : inner) {
    const prefix = place.replace(/\/*$/, "/");
    await forEachEntry(
      place,
      ({ name, isFile, isDirectory }) =>
        !isDirectory && !name.startsWith(".") && visit(prefix + name, isFile),
    );
  }
}

function listMaildir(folder: string): string[] | undefined {
  return onFile(`read ${folder}`, () => {
    const boxes = Array.from(Deno.readDirSync(folder)).filter(isBox);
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
