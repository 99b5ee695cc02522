// A look at a mail's head that costs far less than parsing it, for the thousands that do not matter.

import { skimHead } from "../../wasm/mod.ts";
import { MAX_HEADER_BYTES } from "../limits.ts";
import { type Bytes, readAll } from "./bytes.ts";
import { byteText } from "./search.ts";
import { recode, toBytes, toText } from "./text.ts";

export interface QuickHead {
  /** The first two lines, and From, Subject, Cc, Reply-To, X-Original-From and Content-Length. */
  text: string;
  /** A hash of each id in Message-ID, In-Reply-To and References. Two ids may have the same. */
  ids: number[];
  /** That of the Message-ID, or 0. */
  ownId: number;
  /** 0 if the head was not seen to end. */
  bodyStart: number;
  /** Whether the head is over the limit, so that the rest may be incomplete. */
  isOverlong?: boolean;
}

/** How much of a mail `readQuickHeadOfStart` needs, for all but freak heads. */
export const QUICK_HEAD_BYTES = 32 * 1024;

const FIELD = /^(?:from|subject|cc|reply-to|x-original-from):.*(?:\r?\n[ \t].*)*/gim;
const ID_FIELD = /^(?:message-id|in-reply-to|references):.*(?:\r?\n[ \t].*)*/gim;

export function readQuickHeadOfStart(start: Uint8Array): QuickHead {
  const { text, ids, ownId, bodyStart } = skimHead(start);
  return { text: recode(toText(text), "latin1"), ids, ownId, bodyStart };
}

export function hashOfId(messageId: string): number {
  return skimHead(toBytes(`Message-ID: ${messageId}\n\n`)).ownId;
}

/** For a head of any length. `first` was read from the start of `mail`. */
export function readQuickHead(
  mail: Bytes,
  first = readQuickHeadOfStart(readAll(mail.slice(0, QUICK_HEAD_BYTES))),
): QuickHead {
  if (first.bodyStart > 0 || mail.size <= QUICK_HEAD_BYTES) return first;
  const gap = /\n\r?\n/.exec(byteText(mail.slice(0, MAX_HEADER_BYTES)));
  const bodyStart = gap ? gap.index + gap[0].length : 0;
  const head = recode(toText(readAll(mail.slice(0, bodyStart || MAX_HEADER_BYTES))), "latin1");
  const idFields = head.match(ID_FIELD) ?? [];
  return {
    text: [...head.split("\n", 2), ...head.match(FIELD) ?? [], ""].join("\n"),
    ids: idFields.flatMap((field) => field.match(/<[^<>]{1,998}>/g) ?? []).map(hashOfId),
    ownId: skimHead(toBytes(idFields.find((field) => /^m/i.test(field)) ?? "")).ownId,
    bodyStart,
    isOverlong: !gap && mail.size > MAX_HEADER_BYTES,
  };
}

export function isMail({ text, ids }: QuickHead): boolean {
  return ids.length > 0 || /^(from|subject):/im.test(text);
}

/** Gives the function that finds those fields' values in a head, joined by commas. */
export function fieldReader(...names: string[]): (quickHead: QuickHead) => string {
  const pattern = new RegExp(`^(?:${names.join("|")}):([^\\n]*(?:\\n[ \\t][^\\n]*)*)`, "gim");
  return ({ text }) => {
    let values = "";
    for (let match; (match = pattern.exec(text));) values += values ? `,${match[1]}` : match[1];
    return values.replace(/[\r\n]/g, "").trim();
  };
}
