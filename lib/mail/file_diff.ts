/** The diff of one file. Positions are indices into the lines that were read. */
export interface FileDiff {
  start: number;
  end: number;
  /** The lines before the first hunk. */
  header: string[];
  /** As written, so with "a/" and "b/". */
  names: string[];
  /** The two ends of a rename or copy, which have no prefix. */
  moved: string[];
  /** The "@@" lines. */
  hunks: number[];
  hasContext: boolean;
  /** Whether every hunk has the lines that its header counts. */
  addsUp: boolean;
  /** An added line that no hunk counts, which git drops without a word. */
  uncounted?: number;
}
