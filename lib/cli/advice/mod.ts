// The engine's hints name no flag, since a library caller has none. Each table here gives the
// command's wording for some of them.

import { ARCHIVE } from "./archive.ts";
import { CONNECTION } from "./connection.ts";
import { ENDPOINT } from "./endpoint.ts";
import { LOGIN } from "./login.ts";
import { MAINTAINERS } from "./maintainers.ts";
import { SERIES } from "./series.ts";
import { WORKFLOW } from "./workflow.ts";

const WORDINGS = new Map(
  [ARCHIVE, CONNECTION, ENDPOINT, LOGIN, MAINTAINERS, SERIES, WORKFLOW].flatMap(
    Object.entries<string>,
  ),
);

export function withFlags(hint: string): string {
  return hint.split("\n").map((line) => WORDINGS.get(line) ?? line).join("\n");
}
