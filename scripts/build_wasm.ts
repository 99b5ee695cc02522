// Builds wasm/kernels.wasm from wasm/assembly/. With --check, fails if the committed module differs.

import asc from "assemblyscript/asc";
import { fileURLToPath } from "node:url";

const target = new URL("../wasm/kernels.wasm", import.meta.url);
let built: Uint8Array = new Uint8Array();

const { error, stderr } = await asc.main([
  "assembly/index.ts",
  ...["--baseDir", fileURLToPath(new URL("../wasm", import.meta.url))],
  ...["--outFile", "kernels.wasm", "--enable", "simd", "--runtime", "stub", "--use", "abort="],
  ...["-O3", "--converge", "--noAssert", "--initialMemory", "6", "--maximumMemory", "6"],
], {
  writeFile(_name: string, contents: Uint8Array | string): void {
    if (typeof contents !== "string") built = contents;
  },
});

if (error) {
  console.error(stderr.toString() || error.message);
  Deno.exit(1);
} else if (!Deno.args.includes("--check")) {
  Deno.writeFileSync(target, built);
} else if (Deno.readFileSync(target).toHex() !== built.toHex()) {
  console.error("wasm/kernels.wasm differs from a rebuild. Run `deno task wasm` and commit it.");
  Deno.exit(1);
}
