/** A password, or an OAuth token. */
export interface Credential {
  /** The secret. */
  password: string;
  /** The name to log in with, in place of `SmtpOptions.user`. */
  user?: string;
  /** True for an OAuth access token, which goes by XOAUTH2 or OAUTHBEARER where it can. */
  token?: boolean;
  /** When the secret stops working. */
  expires?: Date;
  /** Called once: when the server has accepted the secret, or at once has refused it as wrong. */
  settle?(accepted: boolean): Promise<void>;
}

/** How to reach an SMTP server. */
export interface SmtpOptions {
  /** Its name or address. */
  host: string;
  /** 465 for `implicit` encryption and 25 otherwise, if absent. */
  port?: number;
  /**
   * `starttls` never falls back to plain text. If absent, a login beyond loopback needs STARTTLS and
   * anything else is plain.
   */
  encryption?: "starttls" | "implicit" | "none";
  /** The PEM certificates to trust in place of the system's, or false to verify nothing. */
  trust?: readonly string[] | false;
  /** Trusts exactly the certificate with this SHA-256 fingerprint: hex, colons optional. */
  fingerprint?: string;
  /** A client certificate and its key, as PEM. */
  client?: { cert: string; key: string };
  /** The user to log in as. Without one there is no login, unless no mechanism takes a secret. */
  user?: string;
  /**
   * The password or token, or a function that gives it when it is needed. The function is asked
   * again at a later login if the secret may have expired, or is no longer accepted.
   */
  password?: string | (() => Promise<Credential>);
  /** The AUTH mechanisms to try. One that is not built in runs the program `gsasl`. */
  mechanisms?: readonly string[];
  /** The name to give in EHLO. The local address if absent. */
  clientName?: string;
  /** The limit on each wait, in seconds. Those of RFC 5321 if absent. */
  timeout?: number;
  /** A `socks5://` or `http://` proxy. */
  proxy?: string;
  /** Whether to thread on the Message-ID in the server's reply, as Outlook needs. */
  outlookIdFix?: boolean;
  /** Gets each line of the conversation, with secrets masked. */
  onTranscript?(direction: "client" | "server", line: string): void;
  /** Told of each step of opening a connection that has succeeded. */
  onStage?(stage: "connect" | "TLS" | "EHLO" | "AUTH", detail: string): void;
}

export function portOf({ port, encryption }: SmtpOptions): number {
  return port ?? (encryption === "implicit" ? 465 : 25);
}

/** "host:port", with brackets round an IPv6 address. */
export function hostAndPort(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return /^(localhost\.?|127(\.\d+){3}|::1)$/i.test(host);
}

export function isLoopbackUrl({ hostname }: URL): boolean {
  return isLoopback(hostname.replace(/^\[|\]$/g, ""));
}

export function isFingerprint(text: string): boolean {
  return /^[0-9a-f]{64}$/i.test(text.replaceAll(":", ""));
}

/** The others log in with a client certificate or a Kerberos ticket. */
export function needsSecret(mechanism: string): boolean {
  return !/^(EXTERNAL|GSSAPI|GS2-KRB5)$/i.test(mechanism);
}

export function logsIn(
  { user, mechanisms = [] }: Pick<SmtpOptions, "user" | "mechanisms">,
): boolean {
  return user !== undefined || (mechanisms.length > 0 && !mechanisms.some(needsSecret));
}

export function encryptionOf(options: SmtpOptions): "starttls" | "implicit" | "none" {
  const isExternal = options.mechanisms?.some((name) => name.toUpperCase() === "EXTERNAL");
  const wantsTls = options.fingerprint !== undefined ||
    (logsIn(options) && (isExternal || !isLoopback(options.host)));
  return options.encryption ?? (wantsTls ? "starttls" : "none");
}

/** RFC 5321 4.5.3.2, in seconds. It sets no limit for connecting. */
const WAITS = { connect: 30, reply: 300, DATA: 120, block: 180, dot: 600 };
/** Waits that no setting lengthens. A port that starts with TLS never greets in plain text. */
const SHORT_WAITS = { "unlikely greeting": 5, QUIT: 1 };
export type Wait = keyof typeof WAITS | keyof typeof SHORT_WAITS;

export function waitLimit({ timeout }: SmtpOptions, wait: Wait): number {
  return wait === "QUIT" || wait === "unlikely greeting"
    ? Math.min(timeout ?? Infinity, SHORT_WAITS[wait])
    : timeout ?? WAITS[wait];
}

export function proxyAddress(proxy: string): { host: string; port: number; url: URL } {
  const url = new URL(proxy);
  const port = Number(url.port) || (url.protocol === "http:" ? 80 : 1080);
  // Only in a URL of http is a name beyond ASCII turned into punycode.
  const { hostname } = URL.parse(`http://${url.hostname}`) ?? url;
  return { host: hostname.replace(/^\[|\]$/g, ""), port, url };
}
