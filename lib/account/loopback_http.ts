// Plain HTTP to this machine. It may hold a token, which no proxy in the environment must see.
// `fetch` either obeys HTTP_PROXY, or addresses the server as if it were a proxy (RFC 9112, 3.2).

import { Agent, type IncomingMessage, request } from "node:http";
import { Duplex } from "node:stream";
import { onAbort, untilAborted } from "../abort.ts";

/** `Response` takes no body with these. */
const BODILESS = [204, 205, 304];

/** Node's own sockets want a permission for each address of `localhost`. */
async function connect({ hostname, port }: URL, signal?: AbortSignal): Promise<Duplex> {
  const address = { hostname: hostname.replace(/^\[|\]$/g, ""), port: Number(port) || 80 };
  const connection = await Deno.connect({ ...address, signal });
  let isOpen = true;
  return new Duplex({
    read() {
      const buffer = new Uint8Array(65_536);
      connection.read(buffer).then(
        (count) => this.push(count === null ? null : buffer.subarray(0, count)),
        (error) => this.destroy(error),
      );
    },
    async write(chunk: Uint8Array, _, done) {
      try {
        for (let at = 0; at < chunk.length;) at += await connection.write(chunk.subarray(at));
        done();
      } catch (error) {
        done(error as Error);
      }
    },
    destroy(error, done) {
      if (isOpen) connection.close();
      isOpen = false;
      done(error);
    },
  });
}

function responseOf(message: IncomingMessage, socket: Duplex): Response {
  const { statusCode: status = 0, headersDistinct } = message;
  const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value])
  );
  if (BODILESS.includes(status)) {
    socket.destroy();
    return new Response(null, { status, headers });
  }
  const chunks: AsyncIterator<Uint8Array<ArrayBuffer>> = message[Symbol.asyncIterator]();
  const body = new ReadableStream<Uint8Array<ArrayBuffer>>({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (!done) return controller.enqueue(value);
      socket.destroy();
      controller.close();
    },
    cancel: () => void socket.destroy(),
  });
  const isPacked = message.headers["content-encoding"] === "gzip";
  return new Response(isPacked ? body.pipeThrough(new DecompressionStream("gzip")) : body, {
    status,
    headers,
  });
}

/** Like `fetch`, but it follows no redirect. */
export async function loopbackFetch(url: URL, init: RequestInit = {}): Promise<Response> {
  const signal = init.signal ?? undefined;
  const content = new Response(init.body);
  const body = new Uint8Array(await content.arrayBuffer());
  const headers = {
    "accept-encoding": "identity",
    ...Object.fromEntries([...content.headers, ...new Headers(init.headers)]),
    host: url.host,
  };
  const socket = await connect(url, signal);
  socket.once("close", onAbort(signal, () => socket.destroy()));
  try {
    const answer = new Promise<IncomingMessage>((resolve, reject) => {
      // Without variables of its own, an agent may read the environment's.
      const options = { keepAlive: false, proxyEnv: {} };
      const agent = new Agent(options);
      agent.createConnection = () => socket;
      request(url, { method: init.method, headers, agent }, resolve)
        .on("error", reject)
        .on("close", () => reject(new Error("the connection ended with no answer")))
        .end(body);
    });
    return responseOf(await untilAborted(answer, signal), socket);
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
