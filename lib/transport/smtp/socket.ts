import net from "node:net";
import { interrupted, onAbort } from "../../abort.ts";
import { causeOf } from "../../errors.ts";
import { DeliveryError } from "../transport.ts";
import { connectHint } from "./hints.ts";
import { httpProxyClient } from "./nodemailer.ts";
import { endpoint, portOf, proxyEndpoint, type SmtpOptions, waitLimit } from "./options.ts";

const CAUSES: Record<string, string> = {
  ECONNREFUSED: "connection refused",
  ENOTFOUND: "no such host",
  EAI_AGAIN: "the name could not be looked up",
  EHOSTUNREACH: "no route to the host",
  ENETUNREACH: "the network is unreachable",
};

/** Makes the TCP connection safe to hold before it has listeners of its own. */
function connected(socket: net.Socket): net.Socket {
  return socket.on("error", () => {});
}

async function throughProxy(proxy: string, options: SmtpOptions): Promise<net.Socket> {
  const { host, port, url } = proxyEndpoint(proxy);
  const timeout = waitLimit(options, "connect") * 1000;
  if (url.protocol === "http:") {
    return await new Promise((resolve, reject) => {
      httpProxyClient(proxy, portOf(options), options.host, { timeout }, (error, socket) => {
        if (socket) resolve(connected(socket));
        else reject(error);
      });
    });
  }
  // It is CommonJS, which in the bundle has only a default export.
  const { SocksClient } = (await import("npm:socks@2.8.11")).default;
  const [userId, password] = [url.username, url.password].map(decodeURIComponent);
  const { socket } = await SocksClient.createConnection({
    command: "connect",
    proxy: { host, port, type: 5, ...userId && { userId, password } },
    destination: { host: options.host, port: portOf(options) },
    timeout,
  });
  return connected(socket);
}

/** Opens the TCP connection, directly or through a proxy. */
export function openSocket(options: SmtpOptions, signal?: AbortSignal): Promise<net.Socket> {
  const { host, proxy } = options;
  const port = portOf(options);
  const limit = waitLimit(options, "connect");
  const { promise, resolve, reject } = Promise.withResolvers<net.Socket>();
  let direct: net.Socket | undefined;
  let givenUp = false;
  const giveUp = (error: unknown): void => {
    givenUp = true;
    direct?.destroy();
    reject(error);
  };
  const fail = (error: Error & { code?: string }): void => {
    if (error instanceof Deno.errors.NotCapable) return giveUp(error);
    const via = proxy ? ` through the proxy ${new URL(proxy).host}` : "";
    const cause = CAUSES[error.code ?? ""] ?? causeOf(error);
    giveUp(
      new DeliveryError("temporary", `connect to ${endpoint(host, port)}${via} failed: ${cause}`, {
        stage: "connect",
        hint: connectHint(error.code, options),
      }),
    );
  };
  if (proxy) {
    throughProxy(proxy, options).then(
      (socket) => givenUp ? socket.destroy() : resolve(socket),
      fail,
    );
  } else {
    const socket = direct = net.connect({ host, port });
    socket.once("error", fail).once("connect", () => resolve(connected(socket.off("error", fail))));
  }
  const timer = setTimeout(() => fail(new Error(`no answer within ${limit} s`)), limit * 1000);
  const cancel = onAbort(signal, () => giveUp(interrupted()));
  return promise.finally(() => {
    clearTimeout(timer);
    cancel();
  });
}
