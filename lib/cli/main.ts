import { type Account, takePassword } from "../account/secret.ts";
import { PatchpostError } from "../errors.ts";
import { gitAnswer } from "../git/git.ts";
import { readGitContext } from "../git/context.ts";
import { Settings } from "../settings/settings.ts";
import type { Name } from "../settings/table.ts";
import { takeOverEnvironment } from "../system/inheritance.ts";
import { may, variable } from "../system/sandbox.ts";
import { Scratch } from "../system/scratch.ts";
import { claimRootStore } from "../transport/tls/root_store.ts";
import { VERSION } from "../version.ts";
import { sendCommand } from "./commands/send.ts";
import type { Context } from "./context.ts";
import { Interrupts } from "./interrupts.ts";
import { type CommandLine, parseCommandLine } from "./options/parse.ts";
import { Output } from "./output.ts";
import { Prompter, standardConsole, terminalConsole } from "./prompt.ts";
import { RunReport } from "./report.ts";
import { TerminalUser } from "./terminal_user.ts";

type Command = (context: Context, commandLine: CommandLine) => void | Promise<void>;

/** The flags that choose what to do. Each command is loaded only in the run that needs it. */
const COMMANDS = new Map<Name, () => Command | Promise<Command>>([
  ["resume", async () => (await import("./commands/resume.ts")).resumeCommand],
  ["list-unfinished", async () => (await import("./commands/resume.ts")).list],
  ["discard", async () => (await import("./commands/resume.ts")).discard],
  ["submit", () => sendCommand],
  ["reroll", () => sendCommand],
  ["resend", () => sendCommand],
  ["edit-cover", async () => (await import("./commands/versions.ts")).editCoverCommand],
  ["list-versions", async () => (await import("./commands/versions.ts")).listVersions],
  ["status", async () => (await import("./commands/status.ts")).status],
  [
    "collect-trailers",
    async () => (await import("./commands/collect_trailers.ts")).collectTrailers,
  ],
  ["list-series", async () => (await import("./commands/series.ts")).listSeriesCommand],
  ["replies", async () => (await import("./commands/replies.ts")).replies],
  ["answer", async () => (await import("./commands/replies.ts")).answerCommand],
  ["setup", async () => (await import("./commands/setup.ts")).setup],
  ["register", async () => (await import("./commands/register.ts")).register],
  ["login", async () => (await import("./commands/login.ts")).login],
  ["logout", async () => (await import("./commands/login.ts")).logout],
  ["check-smtp", async () => (await import("./commands/check_smtp.ts")).checkSmtp],
  ["dump-aliases", async () => (await import("./commands/aliases.ts")).dumpAliases],
  ["translate-aliases", async () => (await import("./commands/aliases.ts")).translateAliases],
]);

/** Alone, these would be passed over, and the operands sent. */
const NEEDS: [flag: Name, commands: Name[]][] = [
  ["in-doubt", ["resume"]],
  ["drop-recipient", ["resume"]],
  ["previous", [
    "reroll",
    "submit",
    "status",
    "collect-trailers",
    "list-versions",
    "replies",
    "answer",
  ]],
  ["take", ["collect-trailers"]],
  ["leave", ["collect-trailers"]],
  ["patchwork", ["status", "list-series"]],
  ["mailbox", [
    "status",
    "collect-trailers",
    "reroll",
    "submit",
    "resend",
    "list-versions",
    "list-series",
    "replies",
    "answer",
  ]],
];
const TAKES_NO_OPERAND: Name[] = ["edit-cover", "collect-trailers", "list-series", "register"];
const TAKES_A_BRANCH: Name[] = ["status", "replies", "answer", "list-versions"];

/** The text for flags that need no config, if one is given. */
async function information(
  { flags }: CommandLine,
  args: readonly string[],
): Promise<string | undefined> {
  if (flags.has("help")) {
    const { helpText, shortHelpText } = await import("./options/help.ts");
    return args.includes("-h") ? shortHelpText() : helpText();
  }
  if (flags.has("version")) return `patchpost ${VERSION}\n`;
  const shell = flags.get("completion") as string | undefined;
  if (shell === undefined && !flags.has("git-completion-helper")) return undefined;
  const { COMPLETIONS, flagWords } = await import("./options/completion.ts");
  if (shell === undefined) {
    const theirs = await gitAnswer(["format-patch", "--git-completion-helper"]) ?? "";
    const words = new Set([...flagWords(), ...theirs.split(" ").filter((word) => word.length > 2)]);
    return `${[...words].join(" ")}\n`;
  }
  if (Object.hasOwn(COMPLETIONS, shell)) return COMPLETIONS[shell]();
  throw new PatchpostError("usage", `no completion for '${shell}'`, "Choose bash, zsh or fish.");
}

async function chooseCommand({ flags, operands }: CommandLine): Promise<Command> {
  const [name, other] = [...COMMANDS.keys()].filter((one) => flags.has(one));
  if (other) throw new PatchpostError("usage", `--${name} and --${other} cannot be used together`);
  const [stray, commands] =
    NEEDS.find(([flag, needed]) => flags.has(flag) && !needed.includes(name)) ?? [];
  if (stray) throw new PatchpostError("usage", `--${stray} needs --${commands!.join(" or --")}`);
  const takesBranch = TAKES_A_BRANCH.includes(name);
  const extra = operands.find(({ kind }, at) =>
    takesBranch ? at > 0 || kind !== "word" : TAKES_NO_OPERAND.includes(name)
  );
  if (extra) {
    throw new PatchpostError(
      "usage",
      `--${name} takes ${takesBranch ? "one branch, and " : ""}no ${extra.text}`,
      name === "register" ? "Write it as --register=<challenge>." : undefined,
    );
  }
  if (flags.has("print-permissions")) {
    return (await import("./commands/permissions.ts")).printPermissions;
  }
  return await COMMANDS.get(name)?.() ?? sendCommand;
}

/** The last would win, and the replies in the others would be missed. */
function refuseSecondMailbox(args: readonly string[]): void {
  if (args.filter((arg) => /^--mailbox(=|$)/.test(arg)).length < 2) return;
  const hint = "Name one. To read several, put them in one folder or one mbox.";
  throw new PatchpostError("usage", "--mailbox is given more than once", hint);
}

function refuseSendmailKeys({ gitContext: { config }, settings }: Account): void {
  const slip = config.entries.find(({ key }) => key.startsWith("sendmail."));
  if (!slip || settings.get("forbid-sendmail-variables") === false) return;
  throw new PatchpostError(
    "usage",
    "found configuration options for 'sendmail'",
    `${slip.key} in ${slip.origin} is not read: the section is sendemail, with an 'e'.\n` +
      "Set sendemail.forbidSendmailVariables to false to allow it.",
  );
}

async function run(args: readonly string[], output: Output, report: RunReport): Promise<void> {
  claimRootStore();
  const commandLine = parseCommandLine(args);
  const text = await information(commandLine, args);
  if (text !== undefined) return output.record({ type: "text", text }, text);
  const command = await chooseCommand(commandLine);
  refuseSecondMailbox(args);
  const password = takePassword();
  const interrupts = new Interrupts();
  const [gitContext] = await Promise.all([readGitContext(), interrupts.listen()]);
  const prompter = new Prompter(
    () =>
      variable("GIT_SEND_EMAIL_NOTTY")
        ? standardConsole(output)
        : terminalConsole(output, may(["read", "/dev/tty"])),
    interrupts.signal,
  );
  using scratch = new Scratch();
  const settings = new Settings(commandLine.flags, gitContext.config);
  const account = { settings, gitContext, password, warn: output.warn };
  const terminal = { output, report, prompter, interrupts };
  const user = new TerminalUser(terminal, account);
  refuseSendmailKeys(account);
  await command({ ...account, ...terminal, user, scratch, signal: interrupts.signal }, commandLine);
}

/** Runs the command, and gives its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  takeOverEnvironment();
  // Known before the arguments are parsed, so that a mistake in them is reported as JSON too.
  const output = new Output({ json: args.includes("--json"), isDumb: variable("TERM") === "dumb" });
  const report = new RunReport(output);
  try {
    await run(args, output, report);
    return report.finish();
  } catch (error) {
    const { withSuggestion } = await import("./options/suggest.ts");
    return report.finish(withSuggestion(error, args) ?? "an empty error");
  }
}
