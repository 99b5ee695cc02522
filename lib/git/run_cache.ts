// Answers of git that cannot change during a run, so that it is asked once.

const caches: Map<string, unknown>[] = [];

export function runCache<T>(): Map<string, T> {
  const cache = new Map<string, T>();
  caches.push(cache);
  return cache;
}

/** The next call of the library may be in another repository. */
export function clearRunCaches(): void {
  for (const cache of caches) cache.clear();
}
