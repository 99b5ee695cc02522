// b4's web endpoint, which takes signed mails as JSON and passes them on by SMTP.

import { onAbort, throwIfAborted } from "../abort.ts";
import { readAll, spoolAll } from "../mail/bytes.ts";
import { toText } from "../mail/text.ts";
import { CHECK_URL, REGISTER_KEY, USE_KNOWN_LIST } from "./endpoint_hints.ts";
import { DeliveryError, type Transport } from "./transport.ts";

export interface EndpointOptions {
  url: string;
  /** Seconds for one request. */
  timeout?: number;
  /** It must follow no redirect, and throw a `NotConnectedError` if no request has left. */
  fetch(url: string, init: RequestInit): Promise<Response>;
}

export class NotConnectedError extends Error {}

export type EndpointRequest =
  | { action: "auth-new"; name: string; identity: string; selector: string; pubkey: string }
  | { action: "auth-verify"; msg: string }
  | { action: "receive" | "reflect"; messages: string[] };

/** It answers only once its own mail server has. */
const DEFAULT_TIMEOUT = 120;
/** How long an answer is still waited for after an abort, since it tells whether the mail went. */
const GRACE_MS = 5000;
const MAX_ANSWER_BYTES = 64 * 1024;
const EMPTY_TO = /^(From: .*\n(?:[ \t].*\n)*)To: \n/;

async function readAnswer({ body }: Response): Promise<{ result?: unknown; message?: unknown }> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    chunks.push(chunk);
    if ((size += chunk.length) > MAX_ANSWER_BYTES) break;
  }
  try {
    return JSON.parse(toText(readAll(spoolAll(chunks)))) ?? {};
  } catch {
    return {};
  }
}

/** Gives the endpoint's words for a success. Only its own "error" proves that nothing was done. */
export async function askEndpoint(
  { url, timeout = DEFAULT_TIMEOUT, fetch }: EndpointOptions,
  request: EndpointRequest,
  signal?: AbortSignal,
): Promise<string> {
  throwIfAborted(signal);
  const ending = new AbortController();
  const timers = [setTimeout(() => ending.abort(), timeout * 1000)];
  const cancel = onAbort(signal, () => timers.push(setTimeout(() => ending.abort(), GRACE_MS)));
  const stage = "endpoint";
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(request),
      redirect: "manual",
      signal: ending.signal,
    });
    const { result, message } = await readAnswer(response);
    const reply = String(message ?? result).replace(/\s+/g, " ").slice(0, 500);
    if (result === "success" && response.ok) return reply;
    if (result === "error") {
      throw new DeliveryError("permanent", `${url} refused: ${reply}`, { stage, reply });
    }
    const unclear =
      `${url} answered with HTTP ${response.status}, and did not say what it has done`;
    const hint = response.status >= 300 && response.status < 500 ? CHECK_URL : undefined;
    throw new DeliveryError("in-doubt", unclear, { stage, hint });
  } catch (error) {
    if (error instanceof DeliveryError || error instanceof Deno.errors.NotCapable) throw error;
    if (error instanceof NotConnectedError) {
      const details = { stage: "connect", retry: !/certificate/i.test(error.message) };
      throw new DeliveryError("temporary", `cannot reach ${url}: ${error.message}`, details);
    }
    const cause = ending.signal.aborted ? "gave no answer in time" : "broke off";
    throw new DeliveryError("in-doubt", `${url} ${cause}`, { stage });
  } finally {
    cancel();
    timers.forEach(clearTimeout);
  }
}

/**
 * It makes a request for each mail, since a request that fails half-way does not say how far it came.
 * With "reflect", the endpoint delivers to the signer alone.
 */
export function createEndpointTransport(
  options: EndpointOptions,
  action: "receive" | "reflect",
): Transport {
  return {
    async send(mail, { signal }) {
      // It would take an empty To for a recipient with no address.
      const messages = [toText(readAll(spoolAll(mail.chunks()))).replace(EMPTY_TO, "$1")];
      try {
        return { reply: await askEndpoint(options, { action, messages }, signal) };
      } catch (error) {
        if (!(error instanceof DeliveryError) || error.kind !== "permanent") throw error;
        throw new DeliveryError("permanent", error.message, {
          ...error.details,
          hint: /\blist\b/i.test(error.details.reply ?? "") ? USE_KNOWN_LIST : REGISTER_KEY,
        });
      }
    },
  };
}
