// From everyone who was found to those who are mailed, each once and at today's address.

import { Mailmap } from "../../git/mailmap.ts";
import { isFullAddress, type NamedAddress } from "../../mail/address.ts";
import type { Tree } from "../../project/tree.ts";
import type { Recipient } from "../../series/message.ts";
import { toRecipient } from "../../series/recipients.ts";
import type { Conf } from "./conf.ts";
import { namedAddressesIn, type Person } from "./people.ts";

/** Linux's last section gives Linus Torvalds every file, but patches are not to be sent to him. */
export const NEVER_ADDED = "torvalds@linux-foundation.org";

function addressOf({ address }: NamedAddress): string {
  return address.toLowerCase();
}

export class AddressBook {
  readonly #conf: Conf;
  readonly #mailmap = new Mailmap();
  /** Those who asked not to be mailed for what they once signed. */
  readonly #ignored: Set<string>;

  constructor(tree: Tree, conf: Conf) {
    this.#conf = conf;
    const mailmap = conf.mailmap && tree.read(".mailmap");
    if (mailmap) this.#mailmap.load(mailmap);
    const lines = tree.lines(".get_maintainer.ignore") ?? [];
    const ignored = lines.flatMap((line) => namedAddressesIn(line.replace(/#.*/, "")));
    this.#ignored = new Set(ignored.map((person) => addressOf(this.#today(person))));
  }

  #today(person: NamedAddress): NamedAddress {
    const mapped = this.#mailmap.map(person);
    return isFullAddress(mapped.address) ? mapped : person;
  }

  /** The first few of a commit's signers. The script picks as many, but at random. */
  signers(hash: string, signatures: readonly string[]): Person[] {
    const seen = new Set([NEVER_ADDED, ...this.#ignored]);
    return signatures
      .flatMap((signature) => namedAddressesIn(signature).slice(0, 1))
      .filter((person) => {
        const address = addressOf(this.#today(person));
        return !seen.has(address) && seen.add(address);
      })
      .slice(0, this.#conf.maxSigners)
      .map((person) => ({ field: "to", person, why: `signer of ${hash}, named in Fixes:` }));
  }

  /** Of two addresses under one name the first is kept, and To comes before Cc. */
  recipients(people: readonly Person[]): Recipient[] {
    const addresses = new Set([NEVER_ADDED]);
    const names = new Set<string>();
    const inOrder = ["to", "cc"].flatMap((field) => people.filter((one) => one.field === field));
    return inOrder.flatMap(({ field, person: written, why }) => {
      const person = this.#today(written);
      const name = this.#conf["remove-duplicates"] ? person.name.toLowerCase() : "";
      if (addresses.has(addressOf(person)) || (name && names.has(name))) return [];
      addresses.add(addressOf(person));
      names.add(name);
      // This stands in for a recipient command, and the sources are a closed set.
      return toRecipient(field, person, { source: "command", line: why });
    });
  }
}
