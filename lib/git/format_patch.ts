import { onAbort, throwIfAborted } from "../abort.ts";
import { PatchpostError } from "../errors.ts";
import { advice } from "../hint.ts";
import { MAX_MESSAGES } from "../limits.ts";
import { tooMany } from "../mail/mbox.ts";
import { complaint, git } from "./git.ts";

export const CHECK_ARGUMENTS = advice(
  "format-patch-failed",
  "Check the arguments for git format-patch.",
);

/** A wrong range can hold a million commits. The first patch tells, long before the last is made. */
function announcesTooMany(folder: string): boolean {
  const [first] = Deno.readDirSync(folder);
  const text = first ? Deno.readTextFileSync(`${folder}/${first.name}`) : "";
  return Number(/^Subject: \[[^\]]*\d\/(\d+)\]/m.exec(text)?.[1]) > MAX_MESSAGES;
}

export function namesOutputFolder(args: readonly string[]): boolean {
  return args.some((arg) => /^(-o|--output-directory)/.test(arg));
}

/** Makes patches in `folder`, unless `args` name another. Gives their paths in order. */
export async function formatPatch(
  args: readonly string[],
  folder: string,
  signal?: AbortSignal,
): Promise<{ paths: string[]; warnings: string }> {
  const overflow = new AbortController();
  // setInterval would make Deno load its Node timers, which takes longer than most ranges do.
  let stopWatching = (): void => {};
  const watch = (): void => {
    stopWatching = onAbort(AbortSignal.timeout(1000), () => {
      if (announcesTooMany(folder)) overflow.abort();
      else watch();
    });
  };
  watch();
  const output = namesOutputFolder(args) ? [] : ["-o", folder];
  const result = await git(["format-patch", ...output, ...args], {
    signal: AbortSignal.any([overflow.signal, ...signal ? [signal] : []]),
  }).finally(() => stopWatching());
  throwIfAborted(signal);
  if (overflow.signal.aborted) throw tooMany(args.join(" "));
  if (result.code === 0) {
    return { paths: result.text.split("\n").filter(Boolean), warnings: result.stderr };
  }
  const unknown = /ambiguous argument '(.*)': unknown revision/.exec(result.stderr)?.[1];
  if (unknown !== undefined) {
    throw new PatchpostError(
      "input",
      `'${unknown}' is neither a file nor a revision`,
      "Check the spelling, and the folder that you are in.",
    );
  }
  const cause = complaint(result).split(/^usage: /m)[0].trim();
  throw new PatchpostError(
    /unrecognized argument|unknown (option|switch)|requires a value/.test(cause)
      ? "usage"
      : "input",
    `git format-patch failed: ${cause}`,
    CHECK_ARGUMENTS,
  );
}
