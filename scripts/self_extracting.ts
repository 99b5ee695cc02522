// For builders with no network: one file that holds the installed Deno and the bundle.

import { createHash } from "node:crypto";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { ISOLATION, PERMISSIONS, ROOT } from "./project.ts";

export function writeSelfExtracting(bundleFolder: string, output: string): void {
  const chunks = Array.from(Deno.readDirSync(bundleFolder), ({ name }) => name)
    .filter((name) => name !== "cli.js").sort();
  const parts = ["deno", ...chunks, "cli.js"].map((name) => ({
    name,
    data: gzipSync(Deno.readFileSync(name === "deno" ? Deno.execPath() : join(bundleFolder, name))),
  }));
  const id = parts.reduce((hash, { data }) => hash.update(data), createHash("sha256")).digest(
    "hex",
  );
  const template = Deno.readTextFileSync(join(ROOT, "scripts", "self_extracting.sh"))
    .replace("@ID@", id.slice(0, 16))
    .replace("@FLAGS@", [...ISOLATION, ...PERMISSIONS].join(" "));
  // Offsets are padded, so that the script's length does not depend on them.
  const script = (offset: number): Uint8Array => {
    const lines = parts.map(({ name, data: { length } }) => {
      offset += length;
      return `  unpack ${name} ${String(offset - length + 1).padStart(10)} ${length}`;
    });
    return new TextEncoder().encode(template.replace("@UNPACK@", lines.join("\n")));
  };
  Deno.writeFileSync(output, script(script(0).length), { mode: 0o755 });
  for (const { data } of parts) Deno.writeFileSync(output, data, { append: true });
}
