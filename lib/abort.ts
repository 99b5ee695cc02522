import { PatchpostError } from "./errors.ts";

export function interrupted(): PatchpostError {
  return new PatchpostError("interrupted", "interrupted");
}

export function throwIfAborted(signal?: AbortSignal): void {
  if (signal?.aborted) throw interrupted();
}

/** Calls `listener` on abort, at once if that has happened. Returns the function that cancels. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  else signal?.addEventListener("abort", listener, { once: true });
  return () => signal?.removeEventListener("abort", listener);
}

/** Stops waiting for `work` on abort. The work itself goes on. */
export function untilAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = onAbort(signal, () => reject(interrupted()));
    work.then(resolve, reject).finally(cancel);
  });
}

export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const wait = new Promise<void>((resolve) => timer = setTimeout(resolve, milliseconds));
  return untilAborted(wait, signal).finally(() => clearTimeout(timer));
}
