import { isFullAddress, parseNamedAddress } from "./address.ts";

/** The name of the next trailer has become part of the domain: "bo@example.orgAcked-by: Cy". */
const RUNS_ON = /^[^@#]*@[\w.-]+:\s*\S/;

/** Inside a bracket, a word with others beside it is only a piece of the address. */
function standsWhole(before: string, after: string): boolean {
  const inside = /<([^<>]*)$/.exec(before)?.[1];
  return inside === undefined || (inside.trim() === "" && /^\s*($|[>)\]#([])/.test(after));
}

/**
 * The first person in the value of a `Cc:` or `…-by:` line, as an entry for `parseNamedAddress`. What
 * follows them is a comment, even where it holds another address. A handle or a URL is nobody.
 */
export function trailerEntry(value: string): string | undefined {
  if (RUNS_ON.test(value)) return undefined;
  const bare = /^([^\s"<,#]+@[^\s,#]*)(?!\S*\s+<)/.exec(value)?.[1];
  const entry = bare ?? value;
  if (!/^[^"<]*\s#/.test(entry) && isFullAddress(parseNamedAddress(entry).address)) return entry;
  // People leave out a bracket, end with a full stop, or put the address in parentheses.
  for (const { 0: word, index } of value.split(/(?<=^|\s)#/)[0].matchAll(/[^\s<>()[\],;#]+/g)) {
    const address = word.replace(/^mailto:|[.:]$/gi, "");
    if (!isFullAddress(address)) continue;
    if (!standsWhole(value.slice(0, index), value.slice(index + word.length))) return undefined;
    const name = value.slice(0, index).replace(/[<([].*/, "").trim();
    return name ? `${name} <${address}>` : address;
  }
}
