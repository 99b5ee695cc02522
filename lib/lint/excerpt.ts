import { recode } from "../mail/text.ts";

/** A text on one line, cut to `length` characters. */
export function excerpt(text: string, length = 80): string {
  const line = recode(text).replace(/\s+/g, " ").trim();
  return line.length > length ? `${line.slice(0, length).toWellFormed()}…` : line;
}
