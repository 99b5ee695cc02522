import { chooseRoute } from "../../account/route.ts";
import { giveUp } from "../../system/sandbox.ts";
import { modeOf, usesRoute } from "../../workflow/mode.ts";
import { send } from "../../workflow/send.ts";
import type { Context } from "../context.ts";
import type { CommandLine } from "../options/parse.ts";

export async function sendCommand(context: Context, { operands }: CommandLine): Promise<void> {
  const { settings, report, output } = context;
  const mode = modeOf(settings);
  report.follow(mode);
  // A recorded version may bring an identity, and with it another route.
  const usesNetwork = settings.get("submit") || settings.get("reroll") ||
    settings.get("resend") !== undefined ||
    (usesRoute(mode) && chooseRoute(settings, output.warn).kind !== "sendmail");
  giveUp("ffi", ...usesNetwork ? [] : ["net", "sys"] as const);
  await send(context, operands);
}
