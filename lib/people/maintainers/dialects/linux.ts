// Linux's rules, which U-Boot, QEMU, DPDK and most others have taken over.

import { countSlashes, type Wildcard } from "../patterns.ts";
import { rulesOfScript } from "../script.ts";
import { parseSections } from "../sections.ts";
import { allMatches, type Dialect } from "./dialect.ts";

/** But for `.`, `*` and `?`, a wildcard pattern is a Perl one: trees have `k\+p` and `*.[ch]`. */
function wildcard(pattern: string): Wildcard {
  const slashes = pattern.endsWith("/") || pattern.includes("**")
    ? undefined
    : countSlashes(pattern);
  const special = pattern.search(/[*?[\\(){+|^$]/);
  if (special < 0) return { prefix: pattern, slashes };
  const perl = pattern.replace(/\\.|\*+|[.?]/g, (part) => {
    return part[0] === "*" ? ".*" : part === "?" ? "." : part === "." ? "\\." : part;
  });
  return { prefix: /[{|]/.test(pattern) ? "" : pattern.slice(0, special), perl, slashes };
}

export const LINUX: Dialect = {
  parse: (file) => parseSections(file),
  defaults: rulesOfScript,
  wildcard,
  choose: allMatches,
  fieldOf: ({ tag }) => tag === "L" ? "cc" : "to",
};
