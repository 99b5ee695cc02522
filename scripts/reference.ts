// Writes docs/options.md. With --check, fails if the committed page differs.

import { markdownManual } from "./manual.ts";

const target = new URL("../docs/options.md", import.meta.url);

if (!Deno.args.includes("--check")) {
  Deno.writeTextFileSync(target, markdownManual());
} else if (Deno.readTextFileSync(target) !== markdownManual()) {
  console.error("docs/options.md differs from the option table. Run `deno task reference`.");
  Deno.exit(1);
}
