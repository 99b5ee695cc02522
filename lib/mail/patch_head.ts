import { PatchpostError } from "../errors.ts";
import { isFullAddress, parseNamedAddress, splitAddresses } from "./address.ts";
import { type Header, isHeaderLine, parseHeaders } from "./headers.ts";
import { commitOf } from "./separator.ts";

/** The input is not a mail at all, as opposed to a damaged one. */
export class NotAPatchError extends PatchpostError {
  constructor(name: string, reason: string) {
    super(
      "input",
      `${name} is not a patch: ${reason}`,
      "Leave it out, or make the patch with git format-patch.",
    );
  }
}

function isAddressLine(line: string): boolean {
  const addresses = splitAddresses(line).map((entry) => parseNamedAddress(entry).address);
  return addresses.length > 0 && addresses.every(isFullAddress);
}

/** Mailman's archives write "bo at example.org" in the separator and in From. */
function withPlainAuthor(lines: readonly string[], separator: string): readonly string[] {
  const [, local, domain] = /^From (\S+) at (\S+) /.exec(separator) ?? [];
  if (!local) return lines;
  const plain = (line: string): string =>
    line.replace(`${local} at ${domain}`, () => `${local}@${domain}`);
  return lines.map((line) => /^From:/i.test(line) ? plain(line) : line);
}

function whyNoHeaders(firstLine: string): string {
  if (firstLine.includes("\x1b[")) return "its first line holds a terminal's colour codes";
  if (firstLine.includes("\xa0")) return "it has no-break spaces, as text from a web page has";
  return /^(diff |--- |commit [0-9a-f]{7})/.test(firstLine)
    ? "it is a diff with no mail headers"
    : "it does not start with mail headers";
}

/** Tells the mail format from the legacy one, and both from everything else. */
export function interpretHead(
  lines: readonly string[],
  name: string,
  lenient = false,
): { headers: Header[]; legacyCc?: string; commit?: string } {
  const [first, second] = lines;
  if (first === undefined) throw new NotAPatchError(name, "it is empty");
  if (first.includes("\0")) {
    const isSwapFile = first.startsWith("b0VIM");
    throw new NotAPatchError(name, isSwapFile ? "it is an editor's swap file" : "it is binary");
  }
  if (/\r[!-9;-~]+: /.test(first)) throw new NotAPatchError(name, "its lines end in CR alone");
  // A mail that has been through two mailboxes has its older separator too.
  const rest = lines.slice(second?.startsWith(">From ") ? 2 : 1);
  const hasSeparator = /^From (?!:)/i.test(first) && isHeaderLine(rest[0] ?? "");
  if (hasSeparator || isHeaderLine(first)) {
    const headerLines = hasSeparator ? withPlainAuthor(rest, first) : lines;
    if (!lenient && !headerLines.some((line) => /^subject:/i.test(line))) {
      throw new NotAPatchError(name, "it has no Subject header");
    }
    return { headers: parseHeaders(headerLines, name), commit: commitOf(first) };
  }
  const hasCc = isAddressLine(first) || (/^\S+$/.test(first) && /^subject:/i.test(second ?? ""));
  if (!lenient && !(hasCc && second)) {
    throw new NotAPatchError(name, whyNoHeaders(first));
  }
  const subject = (second ?? first).replace(/^subject:/i, "");
  return {
    headers: parseHeaders([`Subject:${subject}`], name),
    legacyCc: hasCc ? first : undefined,
  };
}
