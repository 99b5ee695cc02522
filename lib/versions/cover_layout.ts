// Lays a cover letter out by a project's template, whose fields are written as ${cover}.

import { declaringUtf8 } from "./fill.ts";
import { formatPrerequisites, type SeriesLines } from "./series_lines.ts";
import { coverParts } from "./handwritten.ts";

const FIELD = /\$\$|\$\{(\w+)\}|\$([a-z_]\w*)/g;

function fieldsIn(template: string): Set<string> {
  return new Set(Array.from(template.matchAll(FIELD), ([, braced, bare]) => braced ?? bare));
}

export function isCoverTemplate(text: string): boolean {
  return fieldsIn(text).has("cover");
}

/** A line such as "base-commit: ${base_commit}" goes if there is nothing to put in it. */
function fill(template: string, values: ReadonlyMap<string, string>): string {
  const isVoid = (line: string): boolean => {
    const fields = [...fieldsIn(line)];
    return fields.length > 0 && fields.every((name) => values.get(name) === "");
  };
  return template.split(/\r?\n/).filter((line) => !line.startsWith("#") && !isVoid(line))
    .join("\n").replace(/\n{3,}/g, "\n\n")
    .replace(
      FIELD,
      (whole, braced, bare) => whole === "$$" ? "$" : values.get(braced ?? bare) ?? whole,
    );
}

/** Gives `mail` as it is if git's list of commits, by which the parts are found, is gone from it. */
export function layOutCover(
  mail: string,
  titles: readonly string[],
  template: string,
  lines: SeriesLines,
): string {
  const start = mail.indexOf("\n\n") + 2;
  const parts = coverParts(mail.slice(start), titles);
  if (!parts) return mail;
  const fields = fieldsIn(template);
  const values = new Map([
    ["cover", parts.blurb],
    ["shortlog", parts.list],
    ["diffstat", parts.diffstat],
    ["range_diff", parts.rest],
    ["signature", parts.signature],
    ["base_commit", lines.base ?? ""],
    ["change_id", lines.changeId ?? ""],
    ["prerequisites", formatPrerequisites(lines).trimEnd()],
  ]);
  // The user may have written in any part, so one that the template has no field for goes along.
  let host = "cover";
  for (const name of ["shortlog", "diffstat", "range_diff"]) {
    if (fields.has(name)) host = name;
    else values.set(host, [values.get(host), values.get(name)].filter(Boolean).join("\n\n"));
  }
  const signature = parts.signature && !fields.has("signature") ? `-- \n${parts.signature}\n` : "";
  return declaringUtf8(`${mail.slice(0, start)}${fill(template, values).trimEnd()}\n${signature}`);
}
