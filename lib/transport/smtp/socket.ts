import { causeOf, PatchpostError } from "../../errors.ts";
import { shut } from "../tls/channel.ts";
import { DeliveryError } from "../transport.ts";
import { ConnectionLost } from "./connection.ts";
import { connectHint } from "./hints.ts";
import { hostAndPort, portOf, proxyAddress, type SmtpOptions, waitLimit } from "./options.ts";
import { Watchdog } from "./watchdog.ts";

function connectFailure(error: unknown, options: SmtpOptions): unknown {
  if (error instanceof PatchpostError || error instanceof Deno.errors.NotCapable) return error;
  const { host, proxy } = options;
  const text = causeOf(error);
  // Deno.connectTls looks at the client certificate once it has connected.
  if (/KeyMismatch|private key/i.test(text)) return new ConnectionLost("TLS", error);
  const isLookup = /lookup address|no such host/i.test(text);
  const lookupCause = /temporary/i.test(text) ? "the name could not be looked up" : "no such host";
  const cause = isLookup
    ? lookupCause
    : text.replace(/^[A-Z](?=[a-z])/, (one) => one.toLowerCase());
  const via = proxy ? ` through the proxy ${new URL(proxy).host}` : "";
  return new DeliveryError(
    "temporary",
    `connect to ${hostAndPort(host, portOf(options))}${via} failed: ${cause}`,
    { stage: "connect", hint: connectHint(isLookup, options) },
  );
}

async function dial<T extends Deno.Conn>(
  options: SmtpOptions,
  connect: (giveUp: AbortSignal) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const giveUp = new AbortController();
  const connecting = connect(giveUp.signal);
  try {
    return await new Watchdog().limit(connecting, waitLimit(options, "connect"), signal);
  } catch (error) {
    giveUp.abort();
    connecting.then(shut, () => {});
    throw connectFailure(error, options);
  }
}

/** Opens the TCP connection, directly or through a proxy. */
export function openSocket(options: SmtpOptions, signal?: AbortSignal): Promise<Deno.TcpConn> {
  const target = { host: options.host, port: portOf(options) };
  const proxy = options.proxy ? proxyAddress(options.proxy) : undefined;
  const { host: hostname, port } = proxy ?? target;
  return dial(options, async (giveUp) => {
    const socket = await Deno.connect({ hostname, port, signal: giveUp });
    giveUp.addEventListener("abort", () => shut(socket));
    socket.setNoDelay(true);
    if (proxy) {
      await (await import("./proxy.ts")).tunnel(socket, proxy.url, target.host, target.port);
    }
    return socket;
  }, signal);
}

/** The same for the one form of Deno's TLS that shows a client certificate. No byte is sent yet. */
export function openTlsSocket(
  options: SmtpOptions,
  tls: Deno.StartTlsOptions,
  signal?: AbortSignal,
): Promise<Deno.TlsConn> {
  return dial(options, () => Deno.connectTls({ ...tls, port: portOf(options) }), signal);
}
