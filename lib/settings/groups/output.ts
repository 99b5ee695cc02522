import type { Group } from "../option.ts";

export const OUTPUT = {
  "quiet": { kind: "switch", help: "Print one line for each mail." },
  "json": { kind: "switch", own: true, help: "Print only JSON lines on stdout." },
  "print-permissions": {
    kind: "switch",
    own: true,
    help: "Print the Deno flags that this command line needs, and send nothing.",
  },
  "completion": {
    kind: "string",
    choices: ["bash", "zsh", "fish"],
    own: true,
    help: "Print a completion script.",
  },
  "git-completion-helper": { kind: "switch", help: "List the options for git's completion." },
  "help": { kind: "switch", own: true, help: "Show all options. -h shows the everyday ones." },
  "version": { kind: "switch", own: true, help: "Show the version." },
} as const satisfies Group;
