/** Enough for every subject or person of a long series. */
const MAX_REMEMBERED = 4096;

/** Makes `parse` read each text once. All callers share its result, so none may change it. */
export function remembering<T>(parse: (text: string) => T): (text: string) => Readonly<T> {
  const results = new Map<string, T>();
  return (text) => {
    if (results.size >= MAX_REMEMBERED) results.clear();
    return results.getOrInsertComputed(text, parse);
  };
}
