// What --setup asks, and the settings that the answers make.

import { refuseRedirection } from "../../account/oauth/client_settings.ts";
import { type Provider, providerOfHost } from "../../account/oauth/providers.ts";
import { type Resolver, type ServerSuggestion, suggestServer } from "../../account/providers.ts";
import { parsePort, splitHost } from "../../account/route.ts";
import { PatchpostError } from "../../errors.ts";
import type { Settings } from "../../settings/settings.ts";
import type { Name } from "../../settings/table.ts";
import { demand } from "../../system/sandbox.ts";
import { hostAndPort } from "../../transport/smtp/options.ts";
import type { Context } from "../context.ts";
import { wrap } from "../layout.ts";
import type { Prompter, Question } from "../prompt.ts";

export type SetupAnswers = Map<Name, string>;

const OAUTH_KEYS = [
  "oauth-client-id",
  "oauth-client-secret",
  "oauth-issuer",
  "oauth-scope",
] as const;
const PORT = { test: (text: string) => /^[1-9]\d*$/.test(text) && Number(text) <= 65535 };
const KERNEL_ENDPOINT = "https://lkml.kernel.org/_b4_submit";
const SERVER = {
  test(text: string): boolean {
    if (/^https?:\/\//.test(text)) return true;
    const { host, port } = splitHost(text);
    return /^([\p{L}\d_.-]+|[\da-f]*:[\da-f]*:[\da-f:.]*)$/iu.test(host) && PORT.test(port ?? "1");
  },
};

export async function askSetting(
  prompter: Prompter,
  label: string,
  question: Question,
): Promise<string> {
  const { fallback } = question;
  const text = await prompter.ask(`${label}${fallback ? ` [${fallback}]` : ""}: `, question);
  if (text !== undefined) return text;
  throw new PatchpostError("usage", `no answer to "${label}", so nothing was saved`);
}

function say({ output }: Context, ...paragraphs: string[]): void {
  output.print(paragraphs.flatMap((text) => wrap(text, 79)).map((line) => `${line}\n`).join(""));
}

function resolverOf({ settings, interrupts }: Context): Resolver {
  const { host, port = "53" } = splitHost(settings.get("dns-server") ?? "");
  const isAddress = host.includes(":")
    ? URL.canParse(`http://[${host}]`)
    : /^[\d.]+$/.test(host) && URL.parse(`http://${host}`)?.hostname === host;
  if (settings.get("dns-server") && !isAddress) {
    throw new PatchpostError(
      "usage",
      `--dns-server takes an IP address, not '${settings.get("dns-server")}'`,
      "Write it as 192.0.2.1, 192.0.2.1:53 or [2001:db8::1]:53.",
    );
  }
  const nameServer = host ? { ipAddr: host, port: parsePort(port, "--dns-server") } : undefined;
  if (nameServer) demand("--dns-server", ["net", hostAndPort(host, nameServer.port)]);
  const signal = (): AbortSignal => AbortSignal.any([interrupts.signal, AbortSignal.timeout(5000)]);
  // Whatever the reason for no answer, the user is asked instead.
  return ((name, type) =>
    Deno.resolveDns(name, type, { nameServer, signal: signal() }).catch(() => [])) as Resolver;
}

function answersFor(
  { host, port, encryption, auth }: ServerSuggestion,
  user: string,
): SetupAnswers {
  return new Map<Name, string>([
    ["smtp-server", host.includes(":") ? `[${host}]` : host],
    ["smtp-server-port", String(port)],
    ["smtp-encryption", encryption],
    ["smtp-user", user],
    ...auth ? [["smtp-auth", auth] as const] : [],
  ]);
}

function providerOf(server = ""): Provider | undefined {
  return providerOfHost(splitHost(server).host);
}

/** The OAuth client in config, unless it is set up for a provider other than `provider`. */
function configuredClient(settings: Settings, provider?: Provider): SetupAnswers {
  const before = providerOf(settings.get("smtp-server"));
  const fits = provider === before || (!before && !settings.get("oauth-issuer"));
  return new Map(
    OAUTH_KEYS.filter((name) => settings.get(name))
      .map((name) => [name, fits ? settings.get(name)! : ""]),
  );
}

/** Adds an OAuth client to the answers, where the server may take one and the user wants it. */
async function offerOAuth(context: Context, answers: SetupAnswers): Promise<SetupAnswers> {
  const { settings, prompter } = context;
  const provider = providerOf(answers.get("smtp-server"));
  if (!answers.get("smtp-user") || !(provider || settings.get("oauth-issuer"))) return answers;
  const client = configuredClient(settings, provider);
  const place = client.get("oauth-issuer") || provider?.name;
  const fallback = client.get("oauth-client-id") || undefined;
  const isLikely = !!fallback || answers.has("smtp-auth");
  const question = `Sign in with OAuth at ${place}? ${isLikely ? "[Y/n]" : "[y/N]"} `;
  if (!place || !await prompter.confirm(question, isLikely)) {
    return client.has("oauth-client-id") ? answers.set("oauth-client-id", "") : answers;
  }
  if (client.get("oauth-issuer")) await refuseRedirection(settings);
  if (!fallback) {
    say(context, "That needs a client of your own. docs/login.md says how to get one.");
  }
  const valid = /^\S+$/;
  client.set("oauth-client-id", await askSetting(prompter, "Client id", { fallback, valid }));
  const isSameClient = client.get("oauth-client-id") === fallback;
  if (provider?.needsSecret && !(isSameClient && client.get("oauth-client-secret"))) {
    client.set("oauth-client-secret", await askSetting(prompter, "Client secret", { valid }));
  }
  return new Map([...answers, ...client]);
}

export async function askServer(
  context: Context,
  earlier: SetupAnswers,
  address: string,
): Promise<SetupAnswers> {
  const { prompter } = context;
  const ask = (
    label: string,
    name: Name,
    valid: Question["valid"],
    usual?: string,
  ): Promise<string> =>
    askSetting(prompter, label, { fallback: earlier.get(name) ?? usual, valid });
  say(
    context,
    "If you have no mail server, or it alters patches, answer 'web' for kernel.org's web " +
      "endpoint, which serves the lists there. Another endpoint's URL will do too.",
  );
  const server = await ask("SMTP server", "smtp-server", SERVER);
  if (/^(web$|https?:\/\/)/.test(server)) {
    return new Map([["endpoint", server === "web" ? KERNEL_ENDPOINT : server]]);
  }
  const { host, port: given } = splitHost(server);
  const port = Number(given ?? await ask("Port", "smtp-server-port", PORT, "587"));
  const isSamePort = earlier.get("smtp-server-port") === String(port);
  const encryption = await askSetting(prompter, "Encryption (tls, ssl or none)", {
    fallback: isSamePort ? earlier.get("smtp-encryption") : port === 465 ? "ssl" : "tls",
    valid: /^(tls|ssl|none)$/,
  });
  const user = await ask("User name (- for no login)", "smtp-user", /./, address);
  const answers = answersFor({ source: "", host, port, encryption }, user === "-" ? "" : user);
  return await offerOAuth(context, answers);
}

export async function firstAnswers(context: Context, address: string): Promise<SetupAnswers> {
  const { settings } = context;
  const url = settings.source("endpoint") === "flag" && settings.get("endpoint");
  if (url) return new Map([["endpoint", url]]);
  const suggestion = await suggestServer(address, resolverOf(context));
  if (!suggestion) {
    say(context, "No settings are known for that address. Your provider's help pages have them.");
    return await askServer(context, new Map(), address);
  }
  const { source, host, port, encryption, advice } = suggestion;
  say(context, `From ${source}: ${host}, port ${port}, ${encryption}.`, ...advice ? [advice] : []);
  say(context, "Say no for another server, or for a web endpoint in place of one.");
  const answers = answersFor(suggestion, address);
  return await context.prompter.confirm("Try these settings? [Y/n] ", true)
    ? await offerOAuth(context, answers)
    : await askServer(context, answers, address);
}
