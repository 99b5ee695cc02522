// --print-permissions: the least that lets a command line do all that it would do unconfined.

import { withOwnServerConfig } from "../../account/own_server.ts";
import { chooseRoute } from "../../account/route.ts";
import { transportGrants } from "../../account/transport.ts";
import { patchworkGrants } from "../../archive/patchwork.ts";
import { namedSource, sourceGrants } from "../../archive/source.ts";
import { keyMakingGrants } from "../../attest/ed25519.ts";
import { signerGrants } from "../../attest/signer.ts";
import { PatchpostError } from "../../errors.ts";
import { rewordGrants } from "../../git/reword.ts";
import { aliasGrants } from "../../people/address_book.ts";
import type { Name } from "../../settings/table.ts";
import { formatGrants, GIT, type Grant, SHELL, variables } from "../../system/sandbox.ts";
import { scratchGrants } from "../../system/scratch.ts";
import { recordGrants } from "../../versions/record.ts";
import { EDITOR_GRANTS } from "../../workflow/edit/edits.ts";
import { answerGrants, previousGrants, sendGrants } from "../../workflow/grants.ts";
import { patchworkOf } from "../../workflow/patchwork.ts";
import { resumeGrants } from "../../workflow/resume.ts";
import { stateGrants } from "../../workflow/state.ts";
import type { Context } from "../context.ts";
import type { CommandLine } from "../options/parse.ts";
import { loginGrants } from "./login.ts";

async function grantsFor(context: Context, { flags, operands }: CommandLine): Promise<Grant[]> {
  const { settings, gitContext, output } = context;
  const { repository } = gitContext;
  const has = (...names: Name[]): boolean => names.some((name) => flags.has(name));
  if (has("setup")) {
    const hint = "Use --allow-run=git --allow-net --allow-sys.";
    throw new PatchpostError("usage", "--setup learns which host it needs only as it runs", hint);
  }
  if (has("login", "logout")) return await loginGrants(context);
  const account = withOwnServerConfig(context, "first");
  if (has("check-smtp", "register")) {
    const route = chooseRoute(account.settings, output.warn);
    const keys = has("register") ? keyMakingGrants() : [];
    const signing = route.kind === "endpoint" ? await signerGrants(gitContext) : [];
    return [...await transportGrants(account, route), ...signing, ...keys];
  }
  if (has("list-unfinished", "discard")) return stateGrants(repository);
  if (has("edit-cover")) {
    return [
      ...stateGrants(repository),
      ...EDITOR_GRANTS,
      ...repository ? recordGrants(repository) : [],
    ];
  }
  if (has("answer")) return await answerGrants(account);
  if (has("status", "collect-trailers", "list-versions", "list-series", "replies")) {
    const source = await namedSource(settings, settings.get("reflect"));
    const patchwork = has("status", "list-series") ? patchworkOf(settings) : undefined;
    return [
      ...source && (has("archive", "mailbox") || !has("list-versions")) ? sourceGrants(source) : [],
      ...previousGrants(settings),
      ...patchwork ? patchworkGrants(patchwork) : [],
      ...has("replies") ? [SHELL] : [],
      ...has("replies", "list-series") ? variables("COLUMNS") : [],
      ...has("collect-trailers") ? scratchGrants() : [],
      ...repository ? [...recordGrants(repository), ...stateGrants(repository)] : [],
      ...repository && has("collect-trailers") ? rewordGrants(repository) : [],
    ];
  }
  if (has("dump-aliases", "translate-aliases")) return await aliasGrants(settings);
  if (has("resume")) return await resumeGrants(context, settings.get("resume"));
  return await sendGrants(account, operands);
}

export async function printPermissions(context: Context, commandLine: CommandLine): Promise<void> {
  const { repository, config } = context.gitContext;
  const usesConfig = config.entries.some(({ key }) => /^(sendemail|patchpost)\./.test(key));
  const flags = formatGrants([
    ...await grantsFor(context, commandLine),
    ...repository || usesConfig ? [GIT] : [],
    ...variables("GIT_SEND_EMAIL_NOTTY"),
  ]);
  context.output.record({ type: "permissions", flags }, `${flags}\n`);
}
