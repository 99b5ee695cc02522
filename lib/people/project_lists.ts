// The recipients that a project names for every series.

import type { Warn } from "../errors.ts";
import { type B4Config, readB4Config } from "../project/b4_config.ts";
import type { Recipient } from "../series/message.ts";
import { toRecipient } from "../series/recipients.ts";
import { namedAddressesIn } from "./maintainers/people.ts";

export function projectListsIn(b4: B4Config, warn: Warn): Recipient[] {
  return (["to", "cc"] as const).flatMap((field) => {
    const { value = "", origin = "" } = b4(`send-series-${field}`).at(-1) ?? {};
    const people = namedAddressesIn(value);
    if (value && people.length === 0) warn(`${origin} is skipped: it has no address`);
    const reason = { source: "config", line: origin } as const;
    return people.map((person) => toRecipient(field, person, reason));
  });
}

/** Those of the tree's own file. */
export async function readProjectLists(top: string, warn: Warn): Promise<Recipient[]> {
  return projectListsIn(await readB4Config(top, warn), warn);
}
