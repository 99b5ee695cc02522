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

function listMaildir(folder: string): string[] | undefined {
  return onFile(`read ${folder}`, () => {
    const boxes = Array.from(Deno.readDirSync(folder))
      .filter(({ name, isFile }) => !isFile && /^(cur|new|tmp)$/.test(name));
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
