// What Deno's own TLS cannot do runs on node:tls. That stack checks no signature, no date and no
// proof of the key once a certificate is of version 1 or not strict DER. So its "yes" counts only
// beside that of the checks here, and no byte is written before them. Its "no" stands, but for a path
// that is verified here and has something that it is known to lack.

import { Duplex } from "node:stream";
import { connect, type DetailedPeerCertificate, type TLSSocket } from "node:tls";
import { type Certificate, parseCertificate, sameBytes } from "./certificate.ts";
import { type Channel, type Secured, shut, UntrustedError } from "./channel.ts";
import { tryParsing } from "./der.ts";
import { type Fault, unsupported } from "./fault.ts";
import { isBeyondDeno } from "./limits.ts";
import { ipAddressOf } from "./names.ts";
import { verifyPath } from "./path.ts";
import { toPem } from "./pem.ts";
import type { Policy } from "./policy.ts";

const READ_BYTES = 32 * 1024;

function toDuplex(plain: Deno.Conn): Duplex {
  const writer = plain.writable.getWriter();
  return new Duplex({
    read() {
      const buffer = new Uint8Array(READ_BYTES);
      plain.read(buffer).then(
        (count) => this.push(count === null ? null : buffer.subarray(0, count)),
        () => this.push(null),
      );
    },
    // A connection that cannot be written to ends in `read`, after any last words of the server.
    write: (chunk, _, done) => void writer.write(chunk).catch(() => {}).then(() => done()),
  });
}

function toChannel(socket: TLSSocket, plain: Deno.Conn): Channel {
  const chunks: AsyncIterator<Uint8Array> = socket[Symbol.asyncIterator]();
  let unread: Uint8Array = new Uint8Array();
  return {
    async read(buffer) {
      if (unread.length === 0) {
        const { done, value } = await chunks.next();
        if (done) return null;
        unread = value;
      }
      const size = Math.min(unread.length, buffer.length);
      buffer.set(unread.subarray(0, size));
      unread = unread.subarray(size);
      return size;
    },
    write: (data) =>
      new Promise((resolve, reject) =>
        socket.write(data, (error) => error ? reject(error) : resolve(data.length))
      ),
    close() {
      socket.destroy();
      shut(plain);
    },
  };
}

/** node:tls reads the chain inside an event, where a malformed one would end the process. */
function readChainSafely(socket: TLSSocket): void {
  const read = socket.getPeerCertificate.bind(socket);
  socket.getPeerCertificate = ((detailed?: boolean) => {
    try {
      return read(detailed);
    } catch {
      return {};
    }
  }) as typeof read;
}

/** The server's certificate and those behind it. One that node:tls cannot read is empty. */
function chainShown(socket: TLSSocket): Uint8Array[] {
  const chain: DetailedPeerCertificate[] = [];
  let next = socket.getPeerCertificate(true);
  for (; next && !chain.includes(next); next = next.issuerCertificate) chain.push(next);
  return chain.map(({ raw }) => raw ?? new Uint8Array());
}

function verifiable(der: Uint8Array, whose: string, fingerprint: string): Certificate {
  const certificate = tryParsing(() => parseCertificate(der));
  if (certificate?.version === 3) return certificate;
  const flaw = certificate ? "of X.509 version 1" : "not strict DER";
  throw new UntrustedError("unverifiable", `${whose} is ${flaw}`, fingerprint);
}

/** What node:tls has against a path that is verified. Its own code says only that it refuses. */
function nodeFault(socket: TLSSocket, path: readonly Certificate[]): Fault | undefined {
  // node:tls knows no way to trust a server's certificate by itself.
  if (socket.authorized || path.length === 1) return undefined;
  if (path[0].isAuthority) return unsupported("it is marked as that of an authority");
  if (tryParsing(() => isBeyondDeno(path))) return undefined;
  return unsupported("its chain leads to a trusted root, but has a form that Deno does not take");
}

/** Throws unless the policy trusts the server. Gives the fingerprint of its certificate. */
function judge(socket: TLSSocket, { host, pin, trust, now }: Policy): string {
  // These are the bytes as they came. getPeerX509Certificate would take PEM hidden inside them.
  const { raw, fingerprint256: fingerprint } = socket.getPeerCertificate();
  if (!raw) throw new UntrustedError("unverifiable", "it cannot be read");
  if (pin === undefined && trust === false) return fingerprint;
  if (pin !== undefined && fingerprint.replaceAll(":", "") !== pin) {
    throw new UntrustedError("not pinned", "it is not the pinned one", fingerprint);
  }
  // Only for such a certificate has the server had to prove that it has the key.
  const server = verifiable(raw, "it", fingerprint);
  if (pin !== undefined) return fingerprint;

  const store = trust || { roots: [], rejected: [], unreadable: [] };
  const isRoot = (der: Uint8Array): boolean => store.roots.some((root) => sameBytes(root.der, der));
  const issuers = chainShown(socket).filter((der) => !isRoot(der) && !sameBytes(der, raw))
    .map((der) => verifiable(der, "a certificate in its chain", fingerprint));
  const found = tryParsing(() => verifyPath([server, ...issuers], store, host, now)) ??
    unsupported("a name or key identifier in its chain is not in the usual form");
  const fault = "kind" in found ? found : nodeFault(socket, found);
  if (fault) throw new UntrustedError(fault.kind, fault.reason, fingerprint);
  return fingerprint;
}

export async function startGuarded(plain: Deno.Conn, policy: Policy): Promise<Secured> {
  const { host, trust, client } = policy;
  const socket = connect({
    ...client,
    socket: toDuplex(plain),
    servername: ipAddressOf(host) ? undefined : host,
    ca: (trust ? trust.roots : []).map(({ der }) => toPem(der)),
    rejectUnauthorized: false,
    checkServerIdentity: () => undefined,
  });
  readChainSafely(socket);
  try {
    await new Promise((resolve, reject) => {
      socket.on("secureConnect", resolve).on("error", reject)
        .on("close", () => reject(new Error("the server closed the connection")));
    });
    const digits = judge(socket, policy).replaceAll(":", "");
    const description = `${socket.getProtocol()}, SHA-256 ${digits}`;
    return { channel: toChannel(socket, plain), description };
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
