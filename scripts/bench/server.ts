// The servers that the benchmark sends to. Each holds the mails of a run, so that they can be checked.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { run } from "../../lib/system/process.ts";
import { type Postfix, startPostfix } from "../servers/postfix.ts";
import { ScriptedServer } from "../servers/scripted.ts";
import { keyPair } from "../servers/sink.ts";

export const LOGIN = { user: "ann", password: "secret" };

export interface Arrival {
  /** In lower case, and sorted. */
  to: string[];
  /** RFC 3848: ESMTPSA is with TLS and a login. */
  protocol?: string;
  body: Buffer;
}

export interface Server extends AsyncDisposable {
  port: number;
  /** Gives the mails since the last call, in the order of arrival. */
  takeArrivals(): Promise<Arrival[]>;
}

/** It writes nothing to disk, so that all of the time is the sender's. */
async function startInMemory(): Promise<Server> {
  const isLogin = (line: string): boolean =>
    line.startsWith("AUTH PLAIN ") &&
    atob(line.slice(11)).endsWith(`\0${LOGIN.user}\0${LOGIN.password}`);
  const server = await ScriptedServer.start({
    tls: keyPair("server"),
    extensions: ["PIPELINING", "8BITMIME", "SIZE 1000000000", "STARTTLS", "AUTH PLAIN"],
    react: (_, line) => isLogin(line) ? { reply: "235 welcome" } : undefined,
  });
  const takeArrivals = (): Promise<Arrival[]> => {
    const { accepted, commands } = server;
    const protocol = `ESMTP${commands.includes("STARTTLS") ? "S" : ""}${
      commands.some(isLogin) ? "A" : ""
    }`;
    server.forget();
    return Promise.resolve(accepted.map(({ to, data }) => {
      const text = data.toString("latin1").replaceAll("\r\n", "\n").replaceAll("\n.", "\n");
      const start = text.indexOf("\n\n") + 2;
      const body = decodeBody(text.slice(0, start), Buffer.from(text.slice(start), "latin1"));
      return { to: to.map((one) => one.toLowerCase()).sort(), protocol, body };
    }));
  };
  return {
    port: server.port,
    takeArrivals,
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose](),
  };
}

/** It holds every mail in its queue, so that no delivery competes for the cores. */
async function startHoldingPostfix(): Promise<Server> {
  const postfix = await startPostfix({
    login: LOGIN,
    settings: {
      smtpd_tls_security_level: "may",
      smtpd_client_restrictions: "check_client_access static:HOLD",
      message_size_limit: "1000000000",
      // These sort by time.
      enable_long_queue_ids: "yes",
    },
  });
  return {
    port: postfix.port,
    takeArrivals: () => emptyQueue(postfix),
    [Symbol.asyncDispose]: () => postfix[Symbol.asyncDispose](),
  };
}

export function startServer(isPostfix: boolean): Promise<Server> {
  return isPostfix ? startHoldingPostfix() : startInMemory();
}

/** Not by the code that is being measured. */
function decodeBody(head: string, data: Buffer): Buffer {
  if (!/^Content-Transfer-Encoding: quoted/m.test(head)) return data;
  const body = Buffer.alloc(data.length);
  let size = 0;
  for (let at = 0; at < data.length; at++) {
    if (data[at] !== 61) body[size++] = data[at];
    else if (data[++at] !== 10) {
      body[size++] = parseInt(String.fromCharCode(data[at], data[++at]), 16);
    }
  }
  return body.subarray(0, size);
}

/** Finds a queue file in what postcat printed, searching from `start`. */
function parseArrival(listing: Buffer, path: string, start: number): [Arrival, end: number] {
  const marker = `*** MESSAGE CONTENTS ${path} ***\n`;
  const headStart = listing.indexOf(marker, start);
  const bodyStart = listing.indexOf("\n\n", headStart) + 2;
  const end = listing.indexOf(`*** HEADER EXTRACTED ${path} ***\n`, bodyStart);
  const envelope = listing.toString("utf8", start, headStart);
  const head = listing.toString("utf8", headStart, bodyStart);
  const body = listing.subarray(bodyStart, end);
  return [{
    to: Array.from(envelope.matchAll(/^recipient: (.*)/gm), ([, to]) => to.toLowerCase()).sort(),
    protocol: /\(Postfix\) with (\w+)/.exec(head)?.[1].replace("UTF8", "E"),
    body: decodeBody(head, body),
  }, end];
}

async function emptyQueue({ root }: Postfix): Promise<Arrival[]> {
  const folder = join(root, "queue", "hold");
  const paths = Array.from(Deno.readDirSync(folder), ({ name }) => join(folder, name)).sort();
  if (paths.length === 0) return [];
  const { stdout } = await run("/usr/sbin/postcat", ["-c", join(root, "etc"), ...paths]);
  const listing = Buffer.from(stdout.buffer, stdout.byteOffset, stdout.length);
  let at = 0;
  return paths.map((path) => {
    Deno.removeSync(path);
    const [arrival, end] = parseArrival(listing, path, at);
    at = end;
    return arrival;
  });
}
