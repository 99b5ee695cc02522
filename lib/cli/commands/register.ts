// --register, and the same within --setup.

import { endpointOptions } from "../../account/endpoint.ts";
import { parseEndpoint } from "../../account/endpoint_url.ts";
import { answerChallenge, makeKey, requestChallenge } from "../../account/registration.ts";
import { chooseRoute, type EndpointRoute } from "../../account/route.ts";
import { chooseKey, signerNames } from "../../attest/signer.ts";
import { PatchpostError } from "../../errors.ts";
import { Config, writeGlobalConfig } from "../../git/config.ts";
import { demandGit } from "../../git/context.ts";
import type { Hint } from "../../hint.ts";
import type { NamedAddress } from "../../mail/address.ts";
import { findSender } from "../../people/sender.ts";
import { DeliveryError } from "../../transport/transport.ts";
import { openSeriesSigner, type SeriesSigner } from "../../workflow/deliver/signing.ts";
import type { Context } from "../context.ts";

const NEW_SELECTOR = "If you have registered before, you are done. For a second key, give it a " +
  "name: git config --global patatt.selector <word>";
const WRONG_CHALLENGE = "Give the challenge from the endpoint's last mail. Each works once, so " +
  "if it was accepted before, you are done.";

function otherIdentity(sender: string, identity: string): PatchpostError {
  return new PatchpostError(
    "usage",
    `you send from ${sender}, and sign as ${identity}`,
    `An endpoint needs the two to be the same: git config --global patatt.identity ${sender}`,
  );
}

/** Nothing about a registration is in doubt for good, since it can be asked for again. */
function asFailure(hint: Hint): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof DeliveryError)) throw error;
    if (error.kind === "permanent") throw new PatchpostError("permanent", error.message, hint);
    throw new PatchpostError("temporary", error.message, "Check the URL, and try again.");
  };
}

async function signerFor(
  context: Context,
  route: EndpointRoute,
  sender: string,
): Promise<SeriesSigner> {
  const { settings, scratch, signal } = context;
  // A key that was just made is not in the config that the run has read.
  const gitContext = { ...context.gitContext, config: await Config.read() };
  const signer = await openSeriesSigner(route, sender, { settings, gitContext }, scratch, signal);
  if (signer.identity === sender) return signer;
  throw otherIdentity(sender, signer.identity);
}

function senderOf({ settings, gitContext }: Context): Promise<NamedAddress> {
  return findSender(settings, gitContext, (entry) => [entry]);
}

export async function ownSigner(context: Context, route: EndpointRoute): Promise<SeriesSigner> {
  return await signerFor(context, route, (await senderOf(context)).address);
}

async function begin(
  context: Context,
  route: EndpointRoute,
  sender: NamedAddress,
): Promise<SeriesSigner> {
  const { output, signal } = context;
  const config = await Config.read();
  const { identity } = signerNames(config, sender.address);
  if (identity !== sender.address) throw otherIdentity(sender.address, identity);
  if (!chooseKey(config)) {
    const { path, isNew } = await makeKey(config, sender.address);
    output.record(
      { type: "key", file: path, isNew },
      `${isNew ? "Made" : "Found"} the key ${path}, and set patatt.signingkey and ` +
        "patatt.selector in your global config. Every repository now signs its mails with it.\n",
    );
  }
  const signer = await signerFor(context, route, sender.address);
  await requestChallenge(endpointOptions(route), signer, sender.name || sender.address, signal)
    .catch(asFailure(NEW_SELECTOR));
  output.record(
    { type: "challenge", identity },
    `The endpoint has mailed a challenge to ${identity}.\n`,
  );
  return signer;
}

async function finish(
  { output, scratch, signal }: Context,
  route: EndpointRoute,
  signer: SeriesSigner,
  challenge: string,
): Promise<void> {
  await answerChallenge(endpointOptions(route), signer, challenge.trim(), scratch, signal)
    .catch(asFailure(WRONG_CHALLENGE));
  const { identity } = signer;
  output.record(
    { type: "registered", identity },
    `${identity} may now send through ${route.url}\n`,
  );
}

export async function register(context: Context): Promise<void> {
  const { settings, gitContext, output } = context;
  demandGit(gitContext, "--register");
  if (settings.get("dry-run")) throw new PatchpostError("usage", "--register has no dry run");
  const route = chooseRoute(settings, output.warn);
  if (route.kind !== "endpoint") {
    const hint = "Give --endpoint=<url>, or set patchpost.endpoint. --setup does it all.";
    throw new PatchpostError("usage", "--register needs an endpoint", hint);
  }
  const challenge = settings.get("register");
  if (challenge) {
    return await finish(context, route, await ownSigner(context, route), challenge);
  }
  await begin(context, route, await senderOf(context));
  const flag = settings.source("endpoint") === "flag" ? ` --endpoint=${route.url}` : "";
  output.print(`When it comes: patchpost${flag} --register=<challenge>\n`);
}

/** Both steps, with a question between them. */
export async function enrol(context: Context, url: string, address: string): Promise<void> {
  const { settings, gitContext: { config }, prompter, output } = context;
  const route: EndpointRoute = {
    kind: "endpoint",
    url: parseEndpoint(url, "the endpoint"),
    proxy: settings.get("smtp-proxy") || undefined,
  };
  if (
    !await prompter.confirm(`Register ${address} at ${route.url}? Say no if it is. [Y/n] `, true)
  ) {
    return;
  }
  const { identity } = signerNames(config, address);
  const question = `You sign as ${identity}. Set patatt.identity to ${address}? [Y/n] `;
  if (identity !== address && await prompter.confirm(question, true)) {
    await writeGlobalConfig("patatt.identity", address);
  }
  const signer = await begin(context, route, {
    name: config.get("user.name") ?? "",
    address,
    text: address,
  });
  while (true) {
    const challenge = await prompter.ask("The challenge, or nothing to finish later: ", {
      fallback: "",
    });
    if (!challenge) return output.print("When it comes: patchpost --register=<challenge>\n");
    try {
      return await finish(context, route, signer, challenge);
    } catch (error) {
      if (!(error instanceof PatchpostError) || error.kind === "interrupted") throw error;
      output.warn(error.message, error.advice);
    }
  }
}
