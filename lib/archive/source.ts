// Where a thread is read from.

import { httpsGrants } from "../account/https.ts";
import { PatchpostError } from "../errors.ts";
import type { Settings } from "../settings/settings.ts";
import { demand, type Grant } from "../system/sandbox.ts";
import { CHECK_THE_URL, NAME_A_MAILBOX, NAME_A_SOURCE } from "./hints.ts";
import type { ReceivedMail } from "./received_mail.ts";

/** A public-inbox. */
export interface Archive {
  /** Ends in a slash. */
  url: URL;
  /** Seconds for each request, from connecting to its last byte. */
  timeout?: number;
}

/** A mailbox may have been read already, as a pipe can be only once. */
export type ThreadSource = Archive | { mailbox: string; receivedMails?: readonly ReceivedMail[] };

/** `origin` names where the URL was given. */
export function parseArchive(text: string, origin: string, timeout?: number): Archive {
  const url = URL.parse(text);
  if (url?.username || url?.password) {
    const message = `${origin} holds a login, which links in your mails would publish`;
    throw new PatchpostError("usage", message, "Take it out of the URL.");
  }
  if (!url || !/^https?:$/.test(url.protocol) || /[?#]/.test(url.href)) {
    throw new PatchpostError("usage", `${origin} is no archive's URL: '${text}'`, CHECK_THE_URL);
  }
  return { url: new URL(url.href.replace(/\/?$/, "/")), timeout: timeout || undefined };
}

export function archiveOf(settings: Settings): Archive | undefined {
  const text = settings.get("archive");
  if (!text) return undefined;
  return parseArchive(text, settings.origin("archive"), settings.get("archive-timeout"));
}

export function noSource(isRehearsal: boolean): PatchpostError {
  return isRehearsal
    ? new PatchpostError("usage", "a rehearsal is in your own mail alone", NAME_A_MAILBOX)
    : new PatchpostError("usage", "there is no archive or mailbox to look in", NAME_A_SOURCE);
}

export function twoSources(): PatchpostError {
  return new PatchpostError("usage", "both an archive and a mailbox are named", "Name one.");
}

/** A rehearsal is private, so an archive that is only configured is not asked about it. */
export async function namedSource(
  settings: Settings,
  isRehearsal = false,
): Promise<ThreadSource | undefined> {
  const [mailbox] = await settings.paths("mailbox");
  const isFlag = settings.source("archive") === "flag" && settings.get("archive");
  if (mailbox && isFlag) throw twoSources();
  if (mailbox) return { mailbox };
  return isFlag || !isRehearsal ? archiveOf(settings) : undefined;
}

function accessTo(source: ThreadSource): Grant {
  if ("mailbox" in source) return ["read", source.mailbox];
  const { hostname, port, protocol } = source.url;
  return ["net", `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
}

export function sourceGrants(source: ThreadSource): Grant[] {
  const isHttps = "url" in source && source.url.protocol === "https:";
  return [accessTo(source), ...isHttps ? httpsGrants() : []];
}

/** Without the other grants, Deno's roots stand in for the system's. */
export function demandSource(source: ThreadSource): void {
  demand(`reading ${describeSource(source)}`, accessTo(source));
}

export function describeSource(source: ThreadSource): string {
  return "mailbox" in source ? source.mailbox : source.url.href;
}

/** The archive and the Message-ID that a link to a mail's page names. */
export function parseLink(
  link: string,
  timeout?: number,
): { archive: Archive; messageId: string } | undefined {
  const [, root, id] =
    /^(https?:\/\/[^?#]*?\/)([^/?#]*(?:@|%40)[^/?#]*)(?:[/?#].*)?$/i.exec(link) ?? [];
  if (!root || !URL.canParse(root) || root.split("/").length < 4) return undefined;
  try {
    return {
      archive: parseArchive(root, "that link", timeout),
      messageId: `<${decodeURIComponent(id)}>`,
    };
  } catch (error) {
    if (error instanceof URIError) return undefined;
    throw error;
  }
}

/** The page of a mail. The brackets of `messageId` may be there or not. */
export function messageUrl({ url }: Archive, messageId: string): string {
  const id = messageId.trim().replace(/^<|>$/g, "").toWellFormed();
  return `${url}${encodeURIComponent(id).replaceAll("%40", "@")}/`;
}
