import { isNegatable, type Option, optionEntries, takesValue } from "../../settings/table.ts";
import { quoteForShell } from "../../system/shell_quoting.ts";

type Flag = Option & { name: string };

/** Each spelling that a user may want to complete, negations included. */
function flags(): Flag[] {
  return optionEntries().filter(([, { configOnly }]) => !configOnly).flatMap(([name, option]) => [
    { ...option, name },
    ...isNegatable(option)
      ? [{ name: `no-${name}`, kind: "switch" as const, help: `Turn --${name} off.` }]
      : [],
  ]);
}

function needsValue(flag: Flag): boolean {
  return takesValue(flag) && !flag.optionalValue;
}

function takesPath({ value }: Flag): boolean {
  return value === "file" || value === "folder" || value === "path";
}

function summary({ help }: Flag): string {
  return help.replace(/\.( [A-Z-].*)?$/, "");
}

/** As git's own completion reads them: with "=" where a value follows. */
export function flagWords(): string[] {
  return flags().map((flag) => `--${flag.name}${needsValue(flag) ? "=" : ""}`);
}

const REFS = "git for-each-ref --format='%(refname:short)' refs/heads refs/remotes 2>/dev/null";

function bash(): string {
  const choices = flags().filter((flag) => flag.choices)
    .map(({ name, choices }) => `    --${name}) words="${choices!.join(" ")}" ;;`);
  return `_patchpost() {
  local word=\${COMP_WORDS[COMP_CWORD]} flag=\${COMP_WORDS[COMP_CWORD-1]} words
  # bash makes three words of --flag=value.
  if [[ $word == = ]]; then word=; elif [[ $flag == = ]]; then flag=\${COMP_WORDS[COMP_CWORD-2]}; fi
  case $flag in
${choices.join("\n")}
    *) if [[ $word == -* ]]; then words="${flagWords().join(" ")}"; fi ;;
  esac
  if [[ -n $words ]]; then
    COMPREPLY=($(compgen -W "$words" -- "$word"))
    [[ $COMPREPLY == *= ]] && compopt -o nospace 2>/dev/null
  else
    # Ref names are not given to compgen -W, which would expand them.
    local name
    COMPREPLY=()
    compopt -o filenames 2>/dev/null
    while IFS= read -r name; do
      [[ $name == "$word"* ]] && COMPREPLY+=("$name")
    done < <(compgen -f -- "$word"; ${REFS})
  fi
  return 0
}
complete -F _patchpost patchpost git-patchpost
`;
}

function zsh(): string {
  const specs = flags().map((flag) => {
    const action = flag.choices ? `(${flag.choices.join(" ")})` : takesPath(flag) ? "_files" : " ";
    const description = `[${summary(flag).replace(/[[\]:]/g, "\\$&")}]`;
    const start = `${flag.kind === "list" ? "*" : ""}--${flag.name}`;
    return quoteForShell(
      needsValue(flag) ? `${start}=${description}:value:${action}` : start + description,
    );
  });
  return `#compdef patchpost git-patchpost
_patchpost_operands() {
  local -a refs=(\${(f)"$(${REFS})"})
  compadd -a refs
  _files
}
_patchpost() {
  _arguments \\
    ${specs.join(" \\\n    ")} \\
    '*:patch or revision:_patchpost_operands'
}
if [[ $funcstack[1] == _patchpost ]]; then _patchpost "$@"; else compdef _patchpost patchpost; fi
`;
}

function fish(): string {
  const lines = flags().map((flag) => {
    const value = !needsValue(flag) ? "" : takesPath(flag) ? " -r" : " -x";
    const choices = flag.choices ? ` -a '${flag.choices.join(" ")}'` : "";
    const description = quoteForShell(summary(flag));
    return `complete -c patchpost -l ${flag.name}${value}${choices} -d ${description}`;
  });
  return `${lines.join("\n")}\ncomplete -c patchpost -a "(${REFS})"\n`;
}

export const COMPLETIONS: Readonly<Record<string, () => string>> = { bash, zsh, fish };
