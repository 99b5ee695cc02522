// A mail server that others wrote, on loopback. It keeps what it is sent and relays nothing.

import { Buffer } from "node:buffer";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { SMTPServer, type SMTPServerOptions } from "smtp-server";

export interface Arrival {
  from: string;
  to: string[];
  secure: boolean;
  user?: unknown;
  /** As on the wire, but with dots undoubled. */
  raw: Buffer;
}

export interface Sink extends AsyncDisposable {
  port: number;
  arrivals: Arrival[];
}

export function tlsFixture(name: string): string {
  return fileURLToPath(new URL(`../../fixtures/tls/${name}`, import.meta.url));
}

export function keyPair(name: string): { key: string; cert: string } {
  const read = (suffix: string): string => Deno.readTextFileSync(tlsFixture(name + suffix));
  return { key: read(".key"), cert: read(".pem") };
}

export async function startSink(options: SMTPServerOptions = {}): Promise<Sink> {
  const arrivals: Arrival[] = [];
  const server = new SMTPServer({
    ...keyPair("server"),
    authOptional: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    onData(stream, { envelope: { mailFrom, rcptTo }, secure, user }, done) {
      const chunks: Buffer[] = [];
      stream.on("data", (chunk: Buffer) => chunks.push(chunk)).on("end", () => {
        arrivals.push({
          from: mailFrom ? mailFrom.address : "",
          to: rcptTo.map(({ address }) => address),
          secure,
          user,
          raw: Buffer.concat(chunks),
        });
        done();
      });
    },
    ...options,
  });
  // A client that refuses the certificate is an error to the server.
  server.on("error", () => {});
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    port: (server.server.address() as AddressInfo).port,
    arrivals,
    [Symbol.asyncDispose]: () => new Promise((resolve) => server.close(() => resolve())),
  };
}
