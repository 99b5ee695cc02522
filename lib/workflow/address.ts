// The questions about what the settings left open.

import type { Repository } from "../git/repository.ts";
import { isValidAddress, type NamedAddress } from "../mail/address.ts";
import type { Audience } from "../people/audience.ts";
import { type Lookups, suggestRecipients } from "../people/lookup.ts";
import { hasUndeclared8Bit, isAllUtf8 } from "../series/content.ts";
import type { Recipient } from "../series/message.ts";
import { normalizeMessageId } from "../series/prepare.ts";
import type { Questions, User } from "./user.ts";
import type { WorkingSeries } from "./working_series.ts";

/** Asks whom to send to, unless someone is named or may still be found. */
export async function askRecipients(
  series: WorkingSeries,
  { commands, maintainers }: Lookups,
  repository: Repository | undefined,
  user: User,
): Promise<void> {
  const { audience } = series;
  const { ask } = user;
  if (commands.to || maintainers || audience.inField("to").length > 0) return;
  const lists = user.isPresent ? await suggestRecipients(repository, user.warn) : [];
  const suggested = lists.filter(({ field }) => field === "to").map(({ text }) => text).join(", ");
  const to = await ask.to(suggested || undefined);
  const isAccepted = suggested !== "" && to === suggested;
  audience.add(
    isAccepted ? lists : audience.parse("to", [to], { source: "prompt", line: "prompt" }),
  );
  const { thread, inReplyTo } = series.mailOptions.threading;
  if (thread && !inReplyTo) {
    series.replyTo(normalizeMessageId(await ask.parent(), "the Message-ID"));
  }
}

export async function askCharset(series: WorkingSeries, ask: Questions): Promise<void> {
  if (series.mailOptions.assumedCharset) return;
  const { files, patches } = series;
  const undeclared = files.filter((_, index) => hasUndeclared8Bit(patches[index]));
  if (undeclared.length === 0) return;
  series.mailOptions.refuseWrongCharset();
  if (series.mailOptions.detectsUtf8 && undeclared.every(({ patch }) => isAllUtf8(patch))) return;
  series.assumeCharset(await ask.charset(undeclared.map(({ label }) => label)));
}

/** Offers to drop or edit each address that is none. Gives whether anything changed. */
export async function mendAddresses(
  audience: Audience,
  recipients: readonly Recipient[],
  ask: Questions,
): Promise<boolean> {
  let hasChanged = false;
  for (const [address, text] of new Map(recipients.map((one) => [one.address, one.text]))) {
    for (let current: NamedAddress | undefined = { address, text, name: "" }; current;) {
      if (isValidAddress(current.address)) break;
      const answer = await ask.address(current.text);
      // The checks then refuse the address, and say where it came from.
      if (answer === "keep") return hasChanged;
      current = answer === "drop" ? undefined : answer;
      audience.correct(address, current);
      hasChanged = true;
    }
  }
  return hasChanged;
}
