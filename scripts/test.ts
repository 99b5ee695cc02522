// Runs each test file as a process of its own. `deno test --parallel` uses threads, and a child that
// one thread starts holds the sockets, locks and open scripts of all others until it is under way.

import { join } from "node:path";
import { bundle } from "./bundle.ts";
import { ROOT } from "./project.ts";

/** Tests wait for retries and servers, so more run at once than there are cores. */
const AT_ONCE = navigator.hardwareConcurrency * 2;

/** The largest first, so that no long one is left to run alone. */
function testFiles(): string[] {
  const sizeOf = (path: string): number => Deno.statSync(join(ROOT, path)).size;
  return Array.from(Deno.readDirSync(join(ROOT, "tests")), ({ name }) => `tests/${name}`)
    .filter((path) => path.endsWith("_test.ts")).sort((a, b) => sizeOf(b) - sizeOf(a));
}

/** The command starts from its bundle in half the time. */
async function bundleAnew(): Promise<void> {
  const folder = join(ROOT, "build", "bundle");
  Deno.mkdirSync(folder, { recursive: true });
  Deno.removeSync(folder, { recursive: true });
  await bundle(folder);
}

async function passes(file: string): Promise<boolean> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["test", "-A", "--no-check", file],
    cwd: ROOT,
    env: { TEST_BUNDLE: "1" },
  }).output();
  console.log([stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("").trim());
  return success;
}

await bundleAnew();
const files = testFiles();
const queue = files.values();
const failed: string[] = [];
await Promise.all(Array.from({ length: AT_ONCE }, async () => {
  for (const file of queue) if (!await passes(file)) failed.push(file);
}));
console.log(failed.length > 0 ? `\nFailed: ${failed.join(" ")}` : `\n${files.length} files pass.`);
Deno.exitCode = failed.length > 0 ? 1 : 0;
