// --check-smtp, where mail goes through a web endpoint.

import { endpointOptions } from "../../account/endpoint.ts";
import { type EndpointRoute, withoutCredentials } from "../../account/route.ts";
import { PatchpostError } from "../../errors.ts";
import { askEndpoint } from "../../transport/endpoint.ts";
import { CHECK_URL } from "../../transport/endpoint_hints.ts";
import { DeliveryError } from "../../transport/transport.ts";
import type { Context } from "../context.ts";
import { showSettings, showStage } from "../stages.ts";
import { ownSigner } from "./register.ts";

export async function checkEndpoint(context: Context, route: EndpointRoute): Promise<void> {
  const { settings, output, signal } = context;
  const { key, identity, selector, origin } = await ownSigner(context, route);
  showSettings(output, [
    ["endpoint", route.url, settings.origin("endpoint")],
    ["proxy", route.proxy && withoutCredentials(route.proxy), settings.origin("smtp-proxy")],
    ["key", `${key.algorithm}, for ${identity}${selector ? ` as ${selector}` : ""}`, origin],
  ]);
  await key.sign([new Uint8Array(32)], signal).catch((error) => {
    showStage(output, "key", false);
    throw error;
  });
  showStage(output, "key", true, "it signs");
  // An endpoint refuses a request with no mails, and says so in its own form.
  const options = endpointOptions({ ...route, timeout: route.timeout ?? 20 });
  await askEndpoint(options, { action: "receive", messages: [] }, signal).catch((error) => {
    if (!(error instanceof DeliveryError)) throw error;
    if (error.kind === "permanent") return;
    showStage(output, error.details.stage ?? "endpoint", false);
    throw new PatchpostError("temporary", error.message, CHECK_URL);
  });
  showStage(output, "endpoint", true, "it answers");
  output.print(
    "\nNo mail was sent. To see whether the key is registered, send a patch to yourself:\n" +
      "patchpost --reflect --to=<your list> -1\n",
  );
}
