// The source as JavaScript that needs nothing but Deno. Every packaged form starts from this.

import { join, relative } from "node:path";
import * as esbuild from "esbuild";
import { ROOT } from "./project.ts";

/** Teaches esbuild the imports that Deno knows. */
const denoImports: esbuild.Plugin = {
  name: "deno",
  setup(build) {
    build.onResolve({ filter: /^npm:/ }, ({ path, kind }) => {
      return build.resolve(path.slice(4).replace(/@[\d.]+/, ""), { kind, resolveDir: ROOT });
    });
    build.onLoad({ filter: /\.wasm$/ }, ({ path }) => {
      const bytes = Deno.readFileSync(path);
      const names = WebAssembly.Module.exports(new WebAssembly.Module(bytes)).map(({ name }) =>
        name
      );
      const module = `new WebAssembly.Module(Uint8Array.fromBase64("${bytes.toBase64()}"))`;
      return {
        contents: `export const { ${names} } = new WebAssembly.Instance(${module}).exports;`,
      };
    });
  },
};

/** Importing node:path makes Deno load 50 of its Node modules, which is a tenth of a short run. */
const lightPaths: esbuild.Plugin = {
  name: "paths",
  setup(build) {
    build.onResolve({ filter: /^node:path$/ }, ({ path }) => ({ path, namespace: "paths" }));
    build.onLoad({ filter: /./, namespace: "paths" }, () => ({
      resolveDir: ROOT,
      contents: `import posix from "path-browserify";
        export const { basename, delimiter, dirname, isAbsolute, join, normalize, relative, resolve, sep } =
          Deno.build.os === "windows" ? process.getBuiltinModule("node:path") : posix;`,
    }));
  },
};

/** What every send needs. */
const EVERYDAY = ["lib/cli/main.ts", "lib/transport/smtp/client.ts"];

/**
 * esbuild makes a chunk for each set of entry points that share code, and Deno pays for each file.
 * If all that is loaded on demand imports the everyday code too, that code is one chunk.
 */
const oneEverydayChunk: esbuild.Plugin = {
  name: "everyday",
  setup(build) {
    const everyday = EVERYDAY.map((path) => `import ${JSON.stringify(join(ROOT, path))};`).join("");
    build.onResolve(
      { filter: /^\./ },
      ({ path, kind, resolveDir }) =>
        kind === "dynamic-import"
          ? { path: relative(ROOT, join(resolveDir, path)), namespace: "later" }
          : undefined,
    );
    build.onLoad({ filter: /./, namespace: "later" }, ({ path }) => ({
      resolveDir: ROOT,
      contents: `${everyday} export * from ${JSON.stringify(join(ROOT, path))};`,
    }));
    build.onLoad({ filter: /cli\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: everyday + Deno.readTextFileSync(path),
    }));
  },
};

/** `deno bundle` would do, but it downloads its bundler at first use, and keeps unused imports. */
async function write(entry: string, folder: string, options: esbuild.BuildOptions): Promise<void> {
  await esbuild.build({
    entryPoints: [join(ROOT, entry)],
    outdir: folder,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    ...options,
  }).finally(esbuild.stop);
}

/** Writes `cli.js`, and the chunks that it loads on demand, into `folder`. */
export function bundle(folder: string): Promise<void> {
  return write("cli.ts", folder, {
    minify: true,
    plugins: [denoImports, lightPaths, oneEverydayChunk],
    define: { "process.cwd": "Deno.cwd" },
  });
}

/** The same for `mod.js`, which stays readable in a caller's stack traces. */
export function bundleLibrary(folder: string): Promise<void> {
  return write("mod.ts", folder, { plugins: [denoImports] });
}
