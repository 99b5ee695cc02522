// gitmailmap(5). It is read here because git 2.39's check-mailmap takes no extra file or blob.

import { makeNamedAddress, type NamedAddress } from "../mail/address.ts";
import { textLines } from "../mail/text.ts";
import { git } from "./git.ts";

export class Mailmap {
  /** Keyed by the old address, or by the old address and name. */
  readonly #entries = new Map<string, { name?: string; address?: string }>();

  static #key(address: string, name = ""): string {
    return `${address}\n${name}`.normalize().toLowerCase();
  }

  /** A later line overrides an earlier one. */
  load(content: Uint8Array): void {
    for (const line of textLines(content)) {
      const match = /^([^<]*)<([^>]+)>(?:([^<]*)<([^>]*)>)?/.exec(line);
      if (!match || line.startsWith("#")) continue;
      const [, name, address, oldName, oldAddress] = match;
      const key = Mailmap.#key(oldAddress ?? address, oldName?.trim());
      this.#entries.set(key, {
        ...this.#entries.get(key),
        ...name.trim() && { name: name.trim() },
        ...oldAddress !== undefined && { address },
      });
    }
  }

  /** Gives false if there is no such blob. */
  async loadBlob(revision: string): Promise<boolean> {
    const { code, stdout } = await git(["cat-file", "blob", "--end-of-options", revision]);
    if (code === 0) this.load(stdout);
    return code === 0;
  }

  map(person: NamedAddress): NamedAddress {
    const entry = this.#entries.get(Mailmap.#key(person.address, person.name)) ??
      this.#entries.get(Mailmap.#key(person.address));
    if (!entry) return person;
    return makeNamedAddress(entry.name ?? person.name, entry.address ?? person.address);
  }
}
