/** git format-patch's options whose value may be the next argument, which is then no file to send. */
export const FORMAT_PATCH_TAKES_NEXT = new RegExp(
  "^(-[ovOSGI]|--(output-directory|reroll-count|subject-prefix|base|range-diff|interdiff|" +
    "creation-factor|start-number|suffix|signature|signature-file|add-header|description-file|" +
    "cover-from-description|commit-list-format|diff-algorithm|filename-max-length|max-count|skip|author|grep|since|until))$",
);

/** The value of the last `--base` among format-patch's arguments, unless that is "auto". */
export function namedBase(args: readonly string[]): string | undefined {
  const at = args.findLastIndex((arg) => /^--base(=|$)/.test(arg));
  const base = at < 0 ? undefined : args[at].slice("--base=".length) || args[at + 1];
  return base === "auto" ? undefined : base;
}
