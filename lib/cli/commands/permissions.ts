// --print-permissions: the least that lets a command line do all that it would do unconfined.

import { resolve } from "node:path";
import { PatchpostError } from "../../errors.ts";
import { recordFolder } from "../../git/series_record.ts";
import { mailmapSources } from "../address_book.ts";
import type { Context } from "../context.ts";
import type { JournalContext } from "../journals.ts";
import { isFinal, modeOf, travels } from "../mode.ts";
import type { CommandLine } from "../options/parse.ts";
import type { Name } from "../options/table.ts";
import { chooseRoute, type Route } from "../route.ts";
import { formatGrants, type Grant, readWrite, variable } from "../sandbox.ts";
import { temporaryRoot } from "../scratch.ts";
import { readableBundle, usesSystemRoots, usesTls } from "../system_roots.ts";
import { isStdin, sortOperands } from "../send/operands.ts";
import { hooksToRun } from "../send/validate.ts";
import { stateCandidates } from "../state.ts";
import { fullHostName, givenPassword, routeGrant } from "../transports.ts";
import { choose, restoreSettings } from "./resume.ts";

const SHELL: Grant = ["run", "sh"];
const GIT: Grant = ["run", "git"];

function reading(paths: readonly (string | undefined)[]): Grant[] {
  return paths.flatMap((path) => path ? [["read", path] as const] : []);
}

/** A variable that is not set need not be read. */
function variables(...names: string[]): Grant[] {
  return names.filter(variable).map((name) => ["env", name]);
}

function scratchGrants(): Grant[] {
  return [...readWrite(temporaryRoot()), ...variables("TMPDIR", "TEMP")];
}

function stateGrants({ repository }: Context): Grant[] {
  const [folder] = stateCandidates(repository);
  const sources = repository ? [] : variables("XDG_STATE_HOME", "LOCALAPPDATA", "HOME").slice(0, 1);
  return folder ? [...readWrite(folder), ...sources] : [];
}

async function routeGrants(context: Context, route: Route): Promise<Grant[]> {
  const { settings } = context;
  const grants = [routeGrant(route)];
  if (route.kind === "sendmail") {
    const wasSearchedFor = !route.options.shell && !settings.get("smtp-server");
    return wasSearchedFor ? [...grants, ["read", route.options.command], ["env", "PATH"]] : grants;
  }
  const { user, clientName } = route.options;
  const given = givenPassword(context);
  if (user && given?.origin === "PATCHPOST_SMTP_PASS") grants.push(["env", given.origin]);
  if (user && !given) grants.push(GIT, ["env", "PATCHPOST_SMTP_PASS"]);
  if (!clientName && fullHostName()) grants.push(["sys", "hostname"]);
  if (!usesTls(route)) return grants;
  if (usesSystemRoots(route, settings)) {
    grants.push(...reading([readableBundle()]), ...variables("SSL_CERT_FILE"));
  }
  for (const name of ["cert-path", "client-cert", "client-key"] as const) {
    grants.push(...reading(await settings.paths(`smtp-ssl-${name}`)));
  }
  return grants;
}

async function deliveryGrants(context: Context): Promise<Grant[]> {
  const { settings, output } = context;
  const mode = modeOf(settings);
  return [
    ...travels(mode) ? await routeGrants(context, chooseRoute(settings, output.warn)) : [],
    ...isFinal(mode) ? stateGrants(context) : [],
    ...isFinal(mode) && settings.get("imap-sent-folder") ? [GIT] : [],
    ...mode === "save" ? readWrite(resolve(settings.get("save-to")!)) : [],
  ];
}

async function sendGrants(context: Context, { operands }: CommandLine): Promise<Grant[]> {
  const { settings, repository } = context;
  const anyOf = (...names: Name[]): boolean => names.some((name) => settings.get(name));
  const { paths, formatPatch } = await sortOperands(
    operands,
    context,
    settings.get("format-patch"),
  );
  const hooks = hooksToRun(context);
  const generates = formatPatch.length > 0 || anyOf("reroll");
  const edits = anyOf("annotate", "compose", "review", "reroll");
  const runsCommands = anyOf("to-cmd", "cc-cmd", "header-cmd") || hooks.series;
  return [
    ...reading(paths.filter((path) => !isStdin(path))),
    ...reading(await settings.paths("aliases-file")),
    ...reading((await mailmapSources(context)).map(({ path }) => path)),
    ...reading([settings.get("validate") === false ? undefined : repository?.hooks]),
    ...generates || edits || !settings.get("from") ? [GIT] : [],
    ...generates || runsCommands || hooks.patch ? scratchGrants() : [],
    ...generates && repository ? readWrite(recordFolder(repository)) : [],
    ...edits || runsCommands ? [SHELL] : [],
    ...edits ? stateGrants(context) : [],
    ...await deliveryGrants(context),
  ];
}

async function commandGrants(context: Context, commandLine: CommandLine): Promise<Grant[]> {
  const { settings, repository, output } = context;
  const has = (name: Name): boolean => commandLine.flags.has(name);
  if (has("setup")) {
    const hint = "Use --allow-run=git --allow-net --allow-sys.";
    throw new PatchpostError("usage", "--setup learns which host it needs only as it runs", hint);
  }
  if (has("check-smtp")) return await routeGrants(context, chooseRoute(settings, output.warn));
  if (has("list-unfinished") || has("discard")) return stateGrants(context);
  if (has("list-versions")) return reading([repository && recordFolder(repository)]);
  if (has("dump-aliases") || has("translate-aliases")) {
    return reading(await settings.paths("aliases-file"));
  }
  if (!has("resume")) return await sendGrants(context, commandLine);
  const stored = choose(context, "resume", settings.get("resume")).view?.context as JournalContext;
  return [
    ...stateGrants(context),
    ...stored?.record && repository ? readWrite(recordFolder(repository)) : [],
    ...await deliveryGrants({ ...context, settings: restoreSettings(settings, stored?.settings) }),
  ];
}

export async function printPermissions(context: Context, commandLine: CommandLine): Promise<void> {
  const { repository, config, output } = context;
  const usesConfig = config.entries.some(({ key }) => /^(sendemail|patchpost)\./.test(key));
  const flags = formatGrants([
    ...await commandGrants(context, commandLine),
    ...repository || usesConfig ? [GIT] : [],
    ...variables("GIT_SEND_EMAIL_NOTTY"),
  ]);
  output.record({ type: "permissions", flags }, `${flags}\n`);
}
