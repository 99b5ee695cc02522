/** What "[RFC PATCH net v2 3/5] title" says. */
export interface SubjectParts {
  /** The bracketed words other than version and number: "RFC PATCH net". */
  prefix: string;
  version: number;
  number?: number;
  total?: number;
  title: string;
}

export function parseSubject(subject: string): SubjectParts {
  const match = /^\[([^\]]{0,200})\]\s*/.exec(subject);
  if (!match) return { prefix: "", version: 1, title: subject };
  const version = /(?:\b|(?<=PATCH))v(\d+)\b/i;
  const count = /\b(\d+)\/(\d+)\b/;
  const [, number, total] = count.exec(match[1]) ?? [];
  return {
    prefix: match[1].replace(version, "").replace(count, "").replace(/\s+/g, " ").trim(),
    version: Number(version.exec(match[1])?.[1] ?? 1),
    ...(total && { number: Number(number), total: Number(total) }),
    title: subject.slice(match[0].length),
  };
}
