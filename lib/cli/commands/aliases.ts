// --dump-aliases and --translate-aliases.

import { untilAborted } from "../../abort.ts";
import { PatchpostError } from "../../errors.ts";
import { parseNamedAddress, splitAddresses } from "../../mail/address.ts";
import { loadAliases } from "../../people/address_book.ts";
import type { Context } from "../context.ts";
import type { CommandLine } from "../options/parse.ts";
import { standardConsole } from "../prompt.ts";

function demandAlone(flag: string, { flags, operands }: CommandLine): void {
  const others = [...flags.keys()].filter((name) => ![flag, "identity", "json"].includes(name));
  if (others.length + operands.length === 0) return;
  throw new PatchpostError("usage", `--${flag} incompatible with other options`);
}

export async function dumpAliases({ settings, output }: Context, line: CommandLine): Promise<void> {
  demandAlone("dump-aliases", line);
  for (const name of (await loadAliases(settings, output.warn)).names()) {
    output.record({ type: "alias", name }, `${name}\n`);
  }
}

export async function translateAliases(
  { settings, output, interrupts }: Context,
  line: CommandLine,
): Promise<void> {
  demandAlone("translate-aliases", line);
  const aliases = await loadAliases(settings, output.warn);
  const { readLine } = standardConsole(output);
  for (let text; (text = await untilAborted(readLine(), interrupts.signal)) !== undefined;) {
    for (const entry of splitAddresses(text).flatMap((one) => aliases.expand(one))) {
      const { text } = parseNamedAddress(entry);
      output.record({ type: "address", text }, `${text}\n`);
    }
  }
}
