// --check-smtp: every stage short of sending.

import { usesOAuth } from "../../account/oauth/client.ts";
import { withOwnServerConfig } from "../../account/own_server.ts";
import { PatchpostError } from "../../errors.ts";
import { describeKey } from "../../git/credential.ts";
import { parseNamedAddress } from "../../mail/address.ts";
import { smtpTransport } from "../../transport/smtp/mod.ts";
import { encryptionOf, logsIn, portOf, type SmtpOptions } from "../../transport/smtp/options.ts";
import { DeliveryError } from "../../transport/transport.ts";
import { type Context, watching } from "../context.ts";
import { type Row, showSettings, showStage } from "../stages.ts";
import type { Name } from "../../settings/table.ts";
import { chooseRoute, type SmtpRoute, splitHost, withoutCredentials } from "../../account/route.ts";
import { describePasswordSource } from "../advice/password.ts";
import { credentialKey, givenPassword } from "../../account/secret.ts";
import { smtpOptions, takesSecret } from "../../account/transport.ts";
import { checkEndpoint } from "./check_endpoint.ts";
import { showingToken } from "./login.ts";

const ENCRYPTION_NAMES = {
  starttls: "tls (STARTTLS)",
  implicit: "ssl (implicit TLS)",
  none: "none",
};

function settingRows(context: Context, route: SmtpRoute): Row[] {
  const { settings } = context;
  const { options } = route;
  const row = (label: string, value: string | undefined, name: Name): Row => [
    label,
    value,
    settings.origin(name),
  ];
  const encryption = encryptionOf(options);
  const certPath = settings.get("smtp-ssl-cert-path");
  const roots = certPath === "" ? "any certificate" : certPath ?? "the system's roots";
  const given = givenPassword(context, route);
  const tls = [
    options.fingerprint
      ? row("trust", "one fingerprint", "smtp-fingerprint")
      : row("trust", roots, "smtp-ssl-cert-path"),
    row("client cert", settings.get("smtp-ssl-client-cert"), "smtp-ssl-client-cert"),
  ];
  const password: Row = given
    ? ["password", "[hidden]", given.origin]
    : usesOAuth(settings, route)
    ? row("password", "OAuth, from --login", "oauth-client-id")
    : ["password", "git credential", describeKey(credentialKey(route))];
  const portName = splitHost(route.server).port ? "smtp-server" : "smtp-server-port";
  return [
    row("server", options.host, "smtp-server"),
    row("port", String(portOf(options)), portName),
    row("proxy", options.proxy && withoutCredentials(options.proxy), "smtp-proxy"),
    row("encryption", ENCRYPTION_NAMES[encryption], "smtp-encryption"),
    ...encryption === "none" ? [] : tls,
    row("user", options.user ?? (logsIn(options) ? undefined : "none, so no login"), "smtp-user"),
    ...logsIn(options) ? [row("mechanisms", options.mechanisms?.join(" "), "smtp-auth")] : [],
    ...takesSecret(route) ? [password] : [],
  ];
}

/** Opens a connection and closes it again, showing each stage. */
export async function tryConnection(
  { output, interrupts, settings, gitContext }: Context,
  options: SmtpOptions,
): Promise<void> {
  const show = (stage: string, ok: boolean, detail = ""): void =>
    showStage(output, stage, ok, detail);
  const shown: SmtpOptions = {
    ...options,
    // Someone is waiting for an answer, and RFC 5321's five minutes are for mail queues.
    timeout: options.timeout ?? 20,
    password: showingToken(options.password, (ok, detail) => show("token", ok, detail)),
    onStage: (stage, detail) => show(stage, true, detail),
  };
  const transport = smtpTransport(shown);
  try {
    if (logsIn(options)) return void await transport.open(interrupts.signal);
    const { tryWithoutLogin } = await import("../../transport/smtp/without_login.ts");
    const sender = settings.get("from") ?? gitContext.config.get("user.email") ?? "";
    const { address } = parseNamedAddress(sender);
    const own = /^[\w.+-]+@[\w.-]+$/.test(address) ? address : undefined;
    if (await tryWithoutLogin(shown, own, interrupts.signal)) {
      output.tell("The server offers a login, and may want one for mail to other people.");
    }
  } catch (error) {
    if (error instanceof DeliveryError) show(error.details.stage ?? "connect", false);
    throw error;
  } finally {
    await transport.close();
  }
}

export async function checkSmtp(given: Context): Promise<void> {
  const context = withOwnServerConfig(given, "first", given.output.warn);
  const { settings, output, report } = context;
  const route = chooseRoute(settings, output.warn);
  if (route.kind === "endpoint") return await checkEndpoint(context, route);
  if (route.kind === "sendmail") {
    const name = route.options.shell ? "sendmail-cmd" : "smtp-server";
    throw new PatchpostError(
      "usage",
      `there is no SMTP server to check: mail goes to ${route.options.command}, ` +
        `from ${settings.origin(name)}`,
      "Try that with --reflect, or set up a server with --setup.",
    );
  }
  showSettings(output, settingRows(context, route));
  await tryConnection(context, await smtpOptions(context, route, watching(context))).catch(
    (error) => {
      report.postscript(...describePasswordSource(context, route, error));
      throw error;
    },
  );
  output.print("\nThese settings work. No mail was sent.\n");
}
