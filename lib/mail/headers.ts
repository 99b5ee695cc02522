import { PatchpostError } from "../errors.ts";
import { MAX_LINE_BYTES } from "../limits.ts";
import { toBytes } from "./text.ts";

export interface Header {
  name: string;
  /** Unfolded and trimmed. */
  value: string;
}

const FIELD = /^([!-9;-~]+):(.*)$/s;
const CANONICAL_NAMES = new Map(
  [
    ...["From", "To", "Cc", "Bcc", "Subject", "Date", "Reply-To"],
    ...["Message-ID", "In-Reply-To", "References"],
    ...["MIME-Version", "Content-Type", "Content-Transfer-Encoding"],
  ].map((name) => [name.toLowerCase(), name]),
);

export function isHeaderLine(line: string): boolean {
  return FIELD.test(line);
}

/** Unlike `trim`, this leaves a no-break or ideographic space, which is part of the text. */
function trimBlanks(text: string): string {
  return text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, "");
}

/** Unfolds header lines. Well-known names get their usual spelling. `origin` names them in errors. */
export function parseHeaders(lines: readonly string[], origin: string): Header[] {
  const headers: Header[] = [];
  for (const line of lines) {
    const field = FIELD.exec(line);
    const last = headers.at(-1);
    if (/[\r\0]/.test(line)) {
      throw new PatchpostError(
        "input",
        `${origin}: a header holds a CR or NUL: ${line.slice(0, 80)}`,
        "Remove that character.",
      );
    } else if (field) {
      const name = CANONICAL_NAMES.get(field[1].toLowerCase()) ?? field[1];
      headers.push({ name, value: trimBlanks(field[2]) });
    } else if (last && /^[ \t]/.test(line)) {
      const more = trimBlanks(line);
      last.value += last.value && more ? ` ${more}` : more;
    } else {
      const goesOn = last &&
        (last.value.endsWith(",") || (/^(To|Cc|Bcc)$/.test(last.name) && line.includes("@")));
      throw new PatchpostError(
        "input",
        `${origin}: this line among the headers is not a header: ${line.slice(0, 80)}`,
        goesOn
          ? `Indent it, so that it continues the ${last.name} header.`
          : "Put an empty line between the headers and the text.",
      );
    }
  }
  return headers;
}

/** The last value of a header, by its usual spelling. An empty one counts as absent. */
export function headerValue(headers: readonly Header[], name: string): string | undefined {
  return headers.findLast((header) => header.name === name)?.value || undefined;
}

/** In lower case, without the comments and quotes that some mailers add. */
export function declaredEncoding(headers: readonly Header[]): string | undefined {
  return headerValue(headers, "Content-Transfer-Encoding")?.toLowerCase()
    .replace(/^"|[\s";(].*/g, "");
}

/** A charset goes into headers, so it must be one word. */
export function isCharsetName(name: string): boolean {
  return /^[\w.:+-]{1,40}$/.test(name);
}

/** A parameter of the Content-Type header. */
export function contentParameter(headers: readonly Header[], name: string): string | undefined {
  const type = headerValue(headers, "Content-Type");
  if (!type) return undefined;
  const match = new RegExp(`;\\s*${name}\\s*=\\s*(?:"([^"]*)"|([^\\s;]+))`, "i").exec(type);
  return match?.[1] ?? match?.[2];
}

/**
 * Folds a header line only where it would pass 998 bytes. RFC 2047 asks for shorter lines around
 * encoded words, but scripts and b4 expect a subject on one line, as git sends it.
 */
export function fold(line: string): string {
  if (line.length <= MAX_LINE_BYTES / 3) return line;
  let folded = "";
  let length = 0;
  for (const word of line.split(/(?<=\S)(?= +\S)/)) {
    const size = toBytes(word).length;
    if (length > 0 && length + size > MAX_LINE_BYTES) {
      folded += "\n";
      length = 0;
    }
    folded += word;
    length += size;
  }
  return folded;
}

export function formatHeaders(headers: readonly Header[]): string {
  return headers.map(({ name, value }) => `${fold(`${name}: ${value}`)}\n`).join("");
}

/** Trims a value that is headed for a header or a command, and refuses one that could add another. */
export function singleLine(value: string, what: string): string {
  const trimmed = value.trim();
  if (/[\r\n\0]/.test(trimmed)) {
    throw new PatchpostError(
      "usage",
      `${what} holds a line break or NUL: ${JSON.stringify(trimmed.slice(0, 80))}`,
      "Give it on one line.",
    );
  }
  return trimmed;
}
