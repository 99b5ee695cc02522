// git am reads From, Subject and Date from the first lines of a body, in place of the headers.

export interface InBodyHeaders {
  /** The offset of the first, after any empty lines. */
  start: number;
  /** As written, so perhaps folded. */
  lines: string[];
}

const HEADER = /^(From|Subject|Date):/i;
/** What is left of a patch that was pasted into a mail. */
const PASTED = /^(\[PATCH\]\s|>From [0-9a-f]{40} Mon Sep 17 00:00:00 2001$)/;

export function inBodyHeaders(text: string): InBodyHeaders {
  const start = /^(\r?\n)*/.exec(text)![0].length;
  const lines: string[] = [];
  const seen = new Set<string>();
  let isOpen = false;
  for (const [, line] of text.slice(start).matchAll(/([^\n]*?)\r?(?:\n|$)/g)) {
    const name = HEADER.exec(line)?.[1].toLowerCase();
    if (line === "" && !isOpen && lines.length > 0) continue;
    if (name && !seen.has(name)) {
      seen.add(name);
      isOpen = true;
    } else if (PASTED.test(line)) {
      if (line.startsWith("[")) seen.add("subject");
      isOpen = false;
    } else if (!isOpen || !/^[ \t]/.test(line)) {
      break;
    }
    lines.push(line);
  }
  return { start, lines };
}

/** Takes the value of an in-body From out of a text. Any other such header stays. */
export function takeInBodyFrom(text: string): { from?: string; rest: string } {
  const { start, lines } = inBodyHeaders(text);
  const headers = lines.join("\n").replace(/\n(?=[ \t])/g, "").split("\n").filter(Boolean);
  const from = headers.find((line) => /^from:/i.test(line));
  const below = text.slice(start).split("\n").slice(lines.length);
  return {
    from: from?.slice("from:".length).trim(),
    rest: [...headers.filter((line) => line !== from), ...below].join("\n"),
  };
}
