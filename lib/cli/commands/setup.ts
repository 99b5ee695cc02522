// --setup: from an address to settings that are known to work.

import { describeAccount, mailAccountOf, usesOAuth } from "../../account/oauth/client.ts";
import { OAuthError } from "../../account/oauth/error.ts";
import { chooseRoute, lastingPath, type SmtpRoute } from "../../account/route.ts";
import { credentialKey, givenPassword } from "../../account/secret.ts";
import { smtpOptions } from "../../account/transport.ts";
import { PatchpostError } from "../../errors.ts";
import { Config, writeGlobalConfig } from "../../git/config.ts";
import { demandGit } from "../../git/context.ts";
import { storeCredential } from "../../git/credential.ts";
import {
  displayAddress,
  isFullAddress,
  makeNamedAddress,
  parseNamedAddress,
} from "../../mail/address.ts";
import { identityKey, Settings } from "../../settings/settings.ts";
import { type Name, OPTIONS, type Value } from "../../settings/table.ts";
import { DeliveryError } from "../../transport/transport.ts";
import { describePasswordSource } from "../advice/password.ts";
import { type Context, watching } from "../context.ts";
import type { CommandLine } from "../options/parse.ts";
import { deliveryDetails, problemsOf } from "../report.ts";
import { tryConnection } from "./check_smtp.ts";
import { signInTo } from "./login.ts";
import { enrol } from "./register.ts";
import { askServer, askSetting, firstAnswers, type SetupAnswers } from "./setup_questions.ts";

/** Given beside --setup, these are needed to reach the server, and so are saved with the rest. */
const SAVED_FLAGS: readonly Name[] = [
  ...["smtp-auth", "smtp-ssl-cert-path", "smtp-fingerprint", "smtp-ssl-client-cert"] as const,
  ...["smtp-ssl-client-key", "smtp-domain"] as const,
];
/** Left over from an earlier set-up, these would defeat the new one. */
const CONFLICTS: readonly Name[] = [
  "endpoint",
  "sendmail-cmd",
  "smtp-pass",
  "smtp-auth",
  "smtp-fingerprint",
];

/** The old config plays no part in a trial, so its password goes nowhere new. */
function trialOf(context: Context, flags: CommandLine["flags"], answers: SetupAnswers): Context {
  const values = new Map<Name, Value>([
    ...flags,
    ["smtp-proxy", context.settings.get("smtp-proxy") ?? ""],
    ["sendmail-cmd", ""],
    ...answers,
  ]);
  return { ...context, settings: new Settings(values, new Config()) };
}

/** Tries answers until some work. */
async function workingAnswers(
  context: Context,
  commandLine: CommandLine,
  address: string,
): Promise<SetupAnswers> {
  const { output, prompter, report } = context;
  const flags = new Map(commandLine.flags);
  let { password } = context;
  let signedIn: string | undefined;
  for (let answers = await firstAnswers(context, address);;) {
    const url = answers.get("endpoint");
    if (url) {
      await enrol(context, url, address);
      return answers;
    }
    for (const name of SAVED_FLAGS.filter((name) => flags.has(name))) {
      const value = String(flags.get(name));
      answers.set(name, name.startsWith("smtp-ssl-") ? lastingPath(value) : value);
    }
    const trial = trialOf({ ...context, password }, flags, answers);
    const route = chooseRoute(trial.settings, output.warn) as SmtpRoute;
    const isOAuth = usesOAuth(trial.settings, route);
    const who = `${describeAccount(mailAccountOf(route))} by ${answers.get("oauth-client-id")}`;
    output.print("\n");
    try {
      if (isOAuth && signedIn !== who) await signInTo(trial, route);
      signedIn = who;
      await tryConnection(trial, await smtpOptions(trial, route, watching(context)));
      const given = route.options.user && !isOAuth && givenPassword(trial, route);
      if (given) await storeCredential(credentialKey(route), given.password);
      return answers;
    } catch (error) {
      if (!(error instanceof DeliveryError || error instanceof OAuthError)) throw error;
      const { fingerprint, stage, reply } = deliveryDetails(error);
      const isWrongSecret = stage === "AUTH" && /^53[45]/.test(reply ?? "");
      report.showProblems(problemsOf(error), "error");
      for (const line of describePasswordSource(trial, route, error)) output.tell(line);
      if (isWrongSecret || error instanceof OAuthError) signedIn = undefined;
      const again = isOAuth ? "Sign in again? [Y/n] " : "Try another password? [Y/n] ";
      if (fingerprint && await prompter.confirm("Trust exactly this certificate? [y/N] ")) {
        answers.set("smtp-fingerprint", fingerprint);
      } else if (isWrongSecret && await prompter.confirm(again, true)) {
        // git credential asks for it now.
        password = undefined;
        flags.delete("smtp-pass");
      } else if (await prompter.confirm("Change the settings and try again? [Y/n] ", true)) {
        answers = await askServer(context, answers, address);
      } else {
        throw new PatchpostError(error.kind, "the check failed, so nothing was saved");
      }
    }
  }
}

function keyOf(name: Name, identity: string | undefined): string {
  const [key] = OPTIONS[name].config!;
  return identity ? identityKey(key, identity) : key;
}

async function warnOfLeftovers(context: Context, answers: SetupAnswers): Promise<void> {
  const { output, settings: before } = context;
  const config = await Config.read();
  const now = new Settings(new Map([["identity", before.get("identity") ?? ""]]), config);
  for (const name of new Set([...answers.keys(), ...answers.has("endpoint") ? [] : CONFLICTS])) {
    if (name === "smtp-pass" && answers.get("oauth-client-id")) continue;
    if ((now.get(name) ?? "") === (answers.get(name) ?? "")) continue;
    output.warn(`${now.origin(name)} overrides these settings; remove it to use them`);
  }
  const hasHelper = config.entries.some(({ key, value }) =>
    /^credential\.(.*\.)?helper$/.test(key) && value
  );
  if (answers.get("smtp-user") && !hasHelper) {
    output.warn(
      "git has no credential helper, so the password is asked for at each run. " +
        "See git help credentials.",
    );
  }
}

export async function setup(context: Context, commandLine: CommandLine): Promise<void> {
  const { settings, gitContext, output, prompter } = context;
  const { config } = gitContext;
  demandGit(gitContext, "--setup");
  if (!prompter.canAsk) throw new PatchpostError("usage", "--setup needs a terminal");
  const known = parseNamedAddress(settings.get("from") ?? config.get("user.email") ?? "");
  const address = await askSetting(prompter, "Your email address", {
    fallback: known.address || undefined,
    valid: { test: isFullAddress },
  });
  const answers = await workingAnswers(context, commandLine, address);
  // The credential helper has it now. On its way into config, any process could read it.
  const secret = answers.get("oauth-client-secret");
  const configured = settings.get("oauth-client-secret");
  if (configured && secret !== undefined && secret !== configured) {
    answers.set("oauth-client-secret", "");
  } else answers.delete("oauth-client-secret");
  const from = makeNamedAddress(known.name || (config.get("user.name") ?? ""), address);
  answers.set("from", displayAddress(from));

  const identity = settings.get("identity");
  const entries = [...answers].map(([name, value]) => [keyOf(name, identity), value]);
  output.print(`\n${entries.map(([key, value]) => `    ${key} = ${value}\n`).join("")}\n`);
  if (!await prompter.confirm("Save these in your global git config? [y/N] ")) {
    return output.print("Nothing was saved.\n");
  }
  for (const [key, value] of entries) await writeGlobalConfig(key, value);
  output.print("Saved. To send yourself your last commit: patchpost --reflect --to=<list> -1\n");
  if (answers.get("smtp-fingerprint")) {
    output.print(
      "git send-email ignores the pin. For it, put the certificate in sendemail.smtpSSLCertPath.\n",
    );
  }
  await warnOfLeftovers(context, answers);
}
