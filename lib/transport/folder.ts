import { join } from "node:path";
import { onFile, PatchpostError } from "../errors.ts";
import { writeFile } from "../mail/bytes.ts";
import type { Transport } from "./transport.ts";

/** Writes mails as 0001.eml, 0002.eml… Refuses a folder that has such files, lest two series mix. */
export function createFolderTransport(folder: string): Transport {
  onFile(`create ${folder}`, () => Deno.mkdirSync(folder, { recursive: true }));
  const entries = onFile(`read ${folder}`, () => [...Deno.readDirSync(folder)]);
  const taken = entries.find(({ name }) => /^\d{4,}\.eml$/.test(name));
  if (taken) {
    throw new PatchpostError(
      "usage",
      `${join(folder, taken.name)} already exists`,
      "Remove the old mails, or name another folder.",
    );
  }
  let count = 0;
  return {
    // Nothing leaves the machine, so a failure here is never in doubt.
    callsCommit: true,
    send(mail) {
      const path = join(folder, `${String(++count).padStart(4, "0")}.eml`);
      writeFile(path, mail.chunks());
      return Promise.resolve({ reply: path });
    },
  };
}
