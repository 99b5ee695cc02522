/** A line such as `F: drivers/net/`. */
export interface SectionEntry {
  tag: string;
  /** The letter in the file, if the dialect uses another than Linux. */
  writtenTag?: string;
  value: string;
  /** The file and line. */
  place: string;
}

export interface Section {
  title: string;
  /** The file and line of the title. */
  place: string;
  entries: SectionEntry[];
}

export interface SectionFile {
  path: string;
  lines: readonly string[];
}

/** Whether the section has a line with one of these letters. */
export function hasTag({ entries }: Section, tags: string): boolean {
  return entries.some(({ tag }) => tags.includes(tag));
}

/**
 * Any line that is no entry, comment or blank starts a section. With `endsAtBlank`, those two end
 * one as well. The prose at the head has none.
 */
export function parseSections(
  { path, lines }: SectionFile,
  { endsAtBlank = false } = {},
): Section[] {
  const sections: Section[] = [];
  let section: Section = { title: "", place: `${path}:1`, entries: [] };
  for (const [index, line] of lines.entries()) {
    const text = line.trim();
    const place = `${path}:${index + 1}`;
    if (/^[A-Z]:/.test(line)) {
      if (section.entries.length === 0) sections.push(section);
      section.entries.push({ tag: line[0], value: text.slice(2).trimStart(), place });
    } else if (text && !text.startsWith("#")) {
      const isUnderline = section.entries.length === 0 && /^(-+|=+)$/.test(text);
      if (!isUnderline) section = { title: text, place, entries: [] };
    } else if (endsAtBlank && section.entries.length > 0) {
      section = { title: "", place, entries: [] };
    }
  }
  return sections;
}
