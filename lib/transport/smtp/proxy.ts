// A tunnel through a proxy. It is made on a Deno.Conn, so that the strict TLS stack can follow, and
// reads no byte beyond the proxy's answer.

import { toBytes } from "../../mail/text.ts";
import { ipAddressOf } from "../tls/names.ts";
import { hostAndPort } from "./options.ts";

const MAX_HTTP_HEAD_BYTES = 16 * 1024;
/** RFC 1928 6. */
const SOCKS_FAILURES: Record<number, string> = {
  2: "the proxy's rules forbid it",
  3: "the network is unreachable",
  4: "no route to the host",
  5: "connection refused",
};

async function read(socket: Deno.Conn, count: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(count);
  for (let at = 0; at < count;) {
    const more = await socket.read(bytes.subarray(at));
    if (more === null) throw new Error("the proxy closed the connection");
    at += more;
  }
  return bytes;
}

async function write(socket: Deno.Conn, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) at += await socket.write(bytes.subarray(at));
}

/** The user and the password. A percent sign that escapes nothing stands for itself. */
function loginOf({ username, password }: URL): Uint8Array[] {
  return [username, password].map((text) =>
    Uint8Array.from(
      text.match(/%[\da-f]{2}|./gi) ?? [],
      (part) => part.length > 1 ? parseInt(part.slice(1), 16) : part.charCodeAt(0),
    )
  );
}

/** RFC 9110 9.3.6. */
async function http(socket: Deno.Conn, proxy: URL, host: string, port: number): Promise<void> {
  const target = hostAndPort(host, port);
  const [user, password] = loginOf(proxy);
  const basic = Uint8Array.of(...user, 58, ...password).toBase64();
  const login = user.length + password.length > 0 ? `Proxy-Authorization: Basic ${basic}\r\n` : "";
  await write(socket, toBytes(`CONNECT ${target} HTTP/1.1\r\nHost: ${target}\r\n${login}\r\n`));
  let head = "";
  while (!/\n\r?\n$/.test(head.slice(-3))) {
    if (head.length > MAX_HTTP_HEAD_BYTES) throw new Error("the proxy's answer has no end");
    head += String.fromCharCode(...await read(socket, 1));
  }
  const [status] = head.split(/\r?\n/);
  if (!/^HTTP\/1\.\d 2\d\d/.test(status)) {
    throw new Error(`the proxy said: ${status.slice(0, 200)}`);
  }
}

function counted(bytes: Uint8Array): number[] {
  if (bytes.length > 255) throw new Error("a name or password is too long for SOCKS");
  return [bytes.length, ...bytes];
}

/** RFC 1928, with the login of RFC 1929. The proxy looks the name up. */
async function socks(socket: Deno.Conn, proxy: URL, host: string, port: number): Promise<void> {
  const ask = async (request: number[], count: number): Promise<Uint8Array> => {
    await write(socket, Uint8Array.from(request));
    return read(socket, count);
  };
  const [version, method] = await ask(proxy.username ? [5, 2, 0, 2] : [5, 1, 0], 2);
  if (version !== 5) throw new Error("the proxy does not speak SOCKS5");
  const isAdmitted = method === 0 ||
    (method === 2 && (await ask([1, ...loginOf(proxy).flatMap(counted)], 2))[1] === 0);
  if (!isAdmitted) throw new Error("the proxy refused the login");

  const address = Uint8Array.fromHex(ipAddressOf(host) ?? "");
  const target = address.length > 0
    ? [address.length === 4 ? 1 : 4, ...address]
    : [3, ...counted(toBytes(host))];
  const [, status, , type] = await ask([5, 1, 0, ...target, port >> 8, port & 0xff], 4);
  if (status !== 0) throw new Error(SOCKS_FAILURES[status] ?? `SOCKS error ${status}`);
  const length = type === 3 ? (await read(socket, 1))[0] : type === 1 ? 4 : 16;
  await read(socket, length + 2);
}

export function tunnel(socket: Deno.Conn, proxy: URL, host: string, port: number): Promise<void> {
  return (proxy.protocol === "http:" ? http : socks)(socket, proxy, host, port);
}
