// Answers of git that hold for a whole run, so that it is asked once.

const caches: Map<string, unknown>[] = [];

export function runCache<T>(): Map<string, T> {
  const cache = new Map<string, T>();
  caches.push(cache);
  return cache;
}

/** For a run that has moved a branch, and for the next call of the library. */
export function clearRunCaches(): void {
  for (const cache of caches) cache.clear();
}
