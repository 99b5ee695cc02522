// --login and --logout. What they need of lib/account/oauth is loaded only when they run.

import { describeAccount, mailAccountOf } from "../../account/oauth/client.ts";
import { OAuthError } from "../../account/oauth/error.ts";
import { chooseRoute, type SmtpRoute } from "../../account/route.ts";
import { givenPassword } from "../../account/secret.ts";
import { PatchpostError } from "../../errors.ts";
import { demandGit } from "../../git/context.ts";
import type { Grant } from "../../system/sandbox.ts";
import type { SmtpOptions } from "../../transport/smtp/options.ts";
import type { Context } from "../context.ts";
import type { CommandLine } from "../options/parse.ts";
import { oneLine } from "../output.ts";

function routeWithUser({ settings, gitContext, output }: Context, flag: string): SmtpRoute {
  demandGit(gitContext, flag);
  const route = chooseRoute(settings, output.warn);
  if (route.kind === "smtp" && route.options.user !== undefined) return route;
  throw new PatchpostError(
    "usage",
    `${flag} needs ${route.kind === "smtp" ? "a user to log in as" : "an SMTP server"}`,
    "Run --setup, or set sendemail.smtpServer and sendemail.smtpUser.",
  );
}

export async function signInTo(context: Context, route: SmtpRoute): Promise<void> {
  const { settings, gitContext, output, signal } = context;
  const flow = settings.choice("login");
  const { clientSettings } = await import("../../account/oauth/client_settings.ts");
  const { findBrowser, openPage } = await import("../../account/oauth/browser.ts");
  const { signIn } = await import("../../account/oauth/sign_in.ts");
  const account = mailAccountOf(route);
  const browser = findBrowser();
  const invite = (data: { url: string; code?: string }, text: string): void =>
    output.record(
      { type: "login", ...data },
      `To sign in as ${describeAccount(account)}, open\n\n    ${data.url}\n\n${text}\n`,
    );
  await signIn(await clientSettings(settings, route), account, gitContext.config, {
    proxy: route.options.proxy,
    signal,
    warn: output.warn,
    usesDevice: (isOffered) => flow ? flow === "device" : isOffered && !browser,
    inviteToDevice: (url, code) => invite({ url, code }, `and enter the code ${oneLine(code)}`),
    inviteToBrowser: (url, port) =>
      invite(
        { url },
        browser && openPage(browser, url)
          ? "Your browser should be opening it now."
          : "If the browser is on another machine, run this there first:\n\n" +
            `    ssh -N -L ${port}:127.0.0.1:${port} <this machine>\n`,
      ),
  });
  output.record({ type: "signed-in", ...account }, `Signed in as ${describeAccount(account)}.\n`);
}

export async function login(context: Context, { operands: [stray] }: CommandLine): Promise<void> {
  if (stray) {
    const hint = "Write --login=browser or --login=device.";
    throw new PatchpostError("usage", `--login takes no argument such as '${stray.text}'`, hint);
  }
  const route = routeWithUser(context, "--login");
  await signInTo(context, route);
  const given = givenPassword(context, route);
  if (given) context.output.warn(`the password from ${given.origin} is used in its place`);
  context.output.print("To try it without sending: patchpost --check-smtp\n");
}

export async function logout(context: Context): Promise<void> {
  const { settings, output, signal } = context;
  const route = routeWithUser(context, "--logout");
  const account = mailAccountOf(route);
  const name = describeAccount(account);
  if (settings.get("dry-run")) return output.tell(`Would sign ${name} out.`);
  const { signOut } = await import("../../account/oauth/sign_in.ts");
  const wasSignedIn = await signOut(account, { proxy: route.options.proxy, signal }, output.warn);
  const text = wasSignedIn ? `Signed ${name} out.\n` : `${name} was not signed in.\n`;
  output.record({ type: "signed-out", ...account, wasSignedIn }, text);
}

/** For --print-permissions. Where the endpoints come from discovery, it asks the provider. */
export async function loginGrants(context: Context): Promise<Grant[]> {
  const { settings, signal } = context;
  const route = routeWithUser(context, settings.get("logout") ? "--logout" : "--login");
  const account = mailAccountOf(route);
  const grants = await import("../../account/oauth/grants.ts");
  if (settings.get("logout")) return await grants.signedInGrants(account, "revocationEndpoint");
  const { browserGrants } = await import("../../account/oauth/browser.ts");
  const { findServer } = await import("../../account/oauth/discovery.ts");
  const { clientSettings } = await import("../../account/oauth/client_settings.ts");
  const { issuer } = await clientSettings(settings, route);
  const server = await findServer(issuer, account.host, { proxy: route.options.proxy, signal });
  const endpoints = [issuer, server.token_endpoint, server.device_authorization_endpoint];
  return [...grants.providerGrants(endpoints), grants.REDIRECT_GRANT, ...browserGrants()];
}

/** For --check-smtp: tells `show` how the search for an OAuth token went. */
export function showingToken(
  source: SmtpOptions["password"],
  show: (ok: boolean, detail?: string) => void,
): SmtpOptions["password"] {
  if (typeof source !== "function") return source;
  return async () => {
    const credential = await source().catch((error) => {
      if (error instanceof OAuthError) show(false);
      throw error;
    });
    const { token, expires } = credential;
    const minutes = expires && Math.round((expires.getTime() - Date.now()) / 60_000);
    if (token) show(true, minutes === undefined ? "OAuth" : `OAuth, good for ${minutes} min`);
    return credential;
  };
}
