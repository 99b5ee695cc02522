// A web submission endpoint that answers as b4's was seen to, and damages mail as it does.
// Only ed25519 signatures are checked: a PGP or OpenSSH key is taken at auth-new, but never verifies.
// Headers that the real one merely refolds or encodes anew are relayed as they came.
// Mails are held as strings with one character for each byte.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";

const KNOWN_LIST = /^list@example\.org$|@(lists\.example\.org|vger\.kernel\.org)/i;
const SUBJECT = /^(\[[^\]]*\])*\[PATCH/;
const DIFF = /^(--- .*\n\+\+\+ |GIT binary patch|diff --git \w\/\S+ \w\/\S+)/m;
const DIFFSTAT = /^\s*\d+ files? changed, \d+ (insertion|deletion)/m;
const HEADER = /([!-9;-~]+):[ \t]*([^\n]*(?:\n[ \t][^\n]*)*)\n/gy;

class Refusal extends Error {}
/** The real one fails with an exception of its own, and the mails before this one are out. */
class Crash extends Error {}

const toBytes = (text) => Buffer.from(text).toString("latin1");
const toText = (bytes) => Buffer.from(bytes, "latin1").toString();
const isAscii = (text) => /^[\0-\x7f]*$/.test(text);
const sha256 = (bytes) => createHash("sha256").update(bytes, "latin1").digest();
const success = (message) => Response.json({ result: "success", message });

function parse(bytes) {
  const found = [...bytes.matchAll(HEADER)];
  const body = bytes.slice(found.map((match) => match[0]).join("").length).replace(/^\n/, "");
  return { headers: found.map(([, name, value]) => ({ name, value })), body };
}

const all = (mail, name) =>
  mail.headers.filter((header) => header.name.toLowerCase() === name.toLowerCase())
    .map((header) => header.value.replace(/^[\n \t]+|\n|[ \t]+$/g, ""));
const first = (mail, name) => all(mail, name)[0];

function set(mail, name, value) {
  const old = mail.headers.find((header) => header.name.toLowerCase() === name.toLowerCase());
  if (old) old.value = value;
  else mail.headers.push({ name, value });
}

function decode(bytes, encoding = "") {
  if (/^b/i.test(encoding) && !/^binary/i.test(encoding)) {
    return Buffer.from(bytes.replace(/[^A-Za-z0-9+/]/g, ""), "base64").toString("latin1");
  }
  if (!/^q/i.test(encoding)) return bytes;
  const byte = (_, hex) => hex ? String.fromCharCode(parseInt(hex, 16)) : "";
  return bytes.replace(/=(?:\n|([0-9a-f]{2}))/gi, byte);
}

const decodeWords = (value) =>
  value.replace(
    /=\?[^?]+\?([bq])\?([^?]*)\?=(?:[ \t]+(?==\?))?/gi,
    (_, encoding, word) => decode(word.replaceAll("_", " "), encoding),
  );

/** An empty header or group gives an empty address, to which the real one tries to send. */
function mailboxes(value) {
  return (value.match(/(?:"(?:\\.|[^"])*"|\([^)]*\)|[^,])+/g) ?? [""]).map((entry) => {
    const bare = entry.replace(/("(?:\\.|[^"])*")|\([^)]*\)|^[^"<]*:;/g, "$1").trim();
    const [, name = "", address = bare] = bare.match(/^(.*?)[ \t]*<([^<]*)>$/) ?? [];
    return { name: decodeWords(name.replace(/\\(.)|"/g, "$1")), address };
  });
}

const quote = (name) => /[()<>@,;:\\".[\]]/.test(name) ? JSON.stringify(name) : name;
const encode = (name) => isAscii(name) ? quote(name) : `=?utf-8?b?${btoa(name)}?=`;
const mailbox = (name, address) => name ? `${name} <${address}>` : address;

/** The name loses its comments and quotes, and a comma in it is left unquoted. */
function relayFrom({ name, address }) {
  if (!name) return address;
  if (name.includes(",") && !isAscii(name)) throw new Crash();
  const shown = `${name.replace(/ *\([^)]*\)|"/g, "")} via B4 Relay`;
  const relay = `devnull+${address.replace("@", ".")}@kernel.org`;
  return mailbox(name.includes(",") ? shown : encode(shown), relay);
}

function relay(mail, signer) {
  const [from] = mailboxes(first(mail, "From"));
  const encoding = first(mail, "Content-Transfer-Encoding");
  let body = decode(mail.body, encoding);
  set(mail, "From", relayFrom(from));
  set(mail, "X-Endpoint-Received", `by B4 Relay for ${signer}`);
  set(mail, "X-Original-From", mailbox(encode(from.name), from.address));
  set(mail, "Reply-To", from.address);

  const inBody = parse(body);
  if (DIFF.test(body) && first(inBody, "From") === undefined) {
    const repeated = ["Subject", "Date"]
      .flatMap((name) => all(inBody, name).map((value) => `${name}: ${value}\n`));
    body = `From: ${mailbox(quote(from.name), from.address)}\n${repeated.join("")}\n${body}`;
    const flowed = /format="?flowed/.test(first(mail, "Content-Type")) ? '; format="flowed"' : "";
    set(mail, "MIME-Version", "1.0");
    set(mail, "Content-Type", `text/plain; charset="utf-8"${flowed}`);
    if (!encoding || encoding === "7bit") {
      set(mail, "Content-Transfer-Encoding", isAscii(body) ? "7bit" : "8bit");
    }
    // Such a body is decoded twice, any other once. The label stays either way.
    body = decode(body, encoding);
  }
  const head = mail.headers.map(({ name, value }) => `${name}: ${value}\n`).join("");
  return Buffer.from(`${head}\n${body}\n`.replace(/\r*\n/g, "\r\n"), "latin1");
}

async function mailinfo(bytes) {
  const cwd = await Deno.makeTempDir();
  try {
    const child = new Deno.Command("git", {
      args: ["mailinfo", "--encoding=utf-8", "--no-scissors", "message", "patch"],
      cwd,
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
    }).spawn();
    const output = child.output();
    await new Blob([Buffer.from(bytes, "latin1")]).stream().pipeTo(child.stdin);
    const { success, stdout } = await output;
    if (!success) throw new Refusal("git cannot read this mail");
    const parts = ["message", "patch"].map((name) => Deno.readFile(`${cwd}/${name}`));
    const { headers } = parse(Buffer.from(stdout).toString("latin1"));
    return { headers, body: Buffer.concat(await Promise.all(parts)).toString("latin1") };
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
}

/** Gives the mail and its signer's entry in `keys`, if the signature holds. */
async function authenticate(text, keys) {
  const bytes = toBytes(text).replaceAll("\r\n", "\n").replace(/^From [^\n]*\n/, "");
  const mail = parse(bytes);
  const header = first(mail, "X-Developer-Signature");
  if (!header) throw new Refusal("The mail has no signature");
  const tags = Object.fromEntries(
    header.replace(/\s/g, "").split(";").map((tag) => tag.split(/=(.*)/, 2)),
  );
  const signer = `${tags.i ?? mailboxes(first(mail, "From") ?? "")[0].address}/${
    tags.s ?? "default"
  }`;
  const entry = keys.get(signer);
  if (!entry) throw new Refusal(`No key is on file for ${signer}`);
  if (tags.a !== "ed25519-sha256") throw new Refusal("This mock checks only ed25519");

  const info = await mailinfo(bytes);
  const body = `${info.body.replace(/[\r\n]+$/, "")}\n`.replace(/\r*\n/g, "\r\n");
  if (
    sha256(body).toString("base64") !== tags.bh || body.length !== Number(tags.l ?? body.length)
  ) {
    throw new Refusal("The body is not the one that was signed");
  }
  const value = (name) => (first(info, name) ?? "");
  const squeeze = (value = "") => value.replace(/[ \t]+/g, " ").replace(/^ | $/g, "");
  const seen = { from: `${value("Author")} <${value("Email")}>`, subject: value("Subject") };
  const lines = tags.h.split(":").map((name) =>
    `${name}:${squeeze(seen[name] ?? first(mail, name))}\r\n`
  );
  const digest = sha256(
    `${lines.join("")}x-developer-signature:${squeeze(header.replace(/(; *b=).*/, "$1"))}`,
  );
  const signature = Buffer.from(tags.b, "base64");
  const holds = await crypto.subtle
    .importKey("raw", Buffer.from(entry.key, "base64"), "Ed25519", false, ["verify"])
    .then(
      (key) => crypto.subtle.verify("Ed25519", key, signature.subarray(0, 64), digest),
      () => false,
    );
  if (!holds || !digest.equals(signature.subarray(64))) {
    throw new Refusal("The signature does not fit the headers and the key");
  }
  return { mail, signer, entry };
}

/** Gives the recipients of a mail that may be relayed. */
function admit(mail, identity) {
  for (const name of ["From", "Date", "Subject", "Message-ID"]) {
    if (!first(mail, name)) throw new Refusal(`The mail has no ${name}`);
  }
  const senders = all(mail, "From").flatMap(mailboxes);
  if (senders.length !== 1 || senders[0].address !== identity) {
    throw new Refusal(`From must be ${identity} alone`);
  }
  if (!/^text\/plain\b/i.test(first(mail, "Content-Type") ?? "text/plain")) {
    throw new Refusal("The mail is not plain text");
  }
  if (!SUBJECT.test(decodeWords(first(mail, "Subject")))) {
    throw new Refusal("The subject is not that of a patch");
  }
  const body = decode(mail.body, first(mail, "Content-Transfer-Encoding"));
  if (!DIFF.test(body) && !DIFFSTAT.test(body)) {
    throw new Refusal("The mail has no diff or diffstat");
  }
  const to = [...all(mail, "To"), ...all(mail, "Cc")].flatMap(mailboxes).map((box) =>
    toText(box.address)
  );
  if (!to.some((address) => KNOWN_LIST.test(address))) {
    throw new Refusal("No recipient is a known list");
  }
  return [...new Set(to)];
}

export class MockEndpoint {
  url = "";
  /** The UUIDs that it would have mailed. */
  challenges = [];
  /** The bodies of the POSTs. */
  requests = [];
  /** `{ raw, to }` for each relayed mail, with CRLF line ends. */
  delivered = [];
  /** How many requests are in progress. */
  pending = 0;
  #verified = new Map();
  #unverified = new Map();
  #server;

  /**
   * `react(request, deliver)` gets each POST's parsed body, and may give a Response to answer with.
   * `deliver()` does the normal handling, at most once, and gives the normal Response.
   */
  static start({ react, tls } = {}) {
    const endpoint = new MockEndpoint();
    const options = { hostname: "127.0.0.1", port: 0, onListen() {}, ...tls };
    endpoint.#server = Deno.serve(options, (request) => {
      endpoint.pending++;
      return endpoint.#answer(request, react).finally(() => endpoint.pending--);
    });
    endpoint.url = `${tls ? "https" : "http"}://127.0.0.1:${endpoint.#server.addr.port}/_b4_submit`;
    return endpoint;
  }

  enrol(identity, key, selector = "default") {
    this.#verified.set(`${identity}/${selector}`, { identity, key });
  }

  async [Symbol.asyncDispose]() {
    await this.#server.shutdown();
  }

  async #answer(http, react) {
    if (http.method !== "POST") return new Response("Use POST\n");
    const request = await http.json().catch(() => undefined);
    if (request === undefined) return new Response("That is not JSON\n", { status: 500 });
    this.requests.push(request);
    let normal;
    const deliver = () => normal ??= this.#handle(request);
    return await react?.(request, deliver) ?? await deliver();
  }

  async #handle(request) {
    try {
      switch (request?.action) {
        case undefined:
          return new Response("");
        case "auth-new":
          return this.#challenge(request);
        case "auth-verify":
          return await this.#verify(request);
        case "receive":
        case "reflect":
          return await this.#receive(request);
        default:
          return new Response("There is no such action\n", { status: 500 });
      }
    } catch (error) {
      if (error instanceof Crash) return Response.json({ title: "It broke" }, { status: 500 });
      if (!(error instanceof Refusal)) throw error;
      return Response.json({ result: "error", message: error.message }, { status: 500 });
    }
  }

  #challenge({ identity, selector, pubkey }) {
    if (![identity, selector, pubkey].every((field) => typeof field === "string")) {
      throw new Refusal("An identity, a selector and a key are needed");
    }
    const signer = `${identity}/${selector}`;
    if (this.#verified.has(signer)) throw new Refusal(`${signer} has a key already`);
    const challenge = crypto.randomUUID();
    this.challenges.push(challenge);
    this.#unverified.set(signer, { identity, key: pubkey, challenge });
    return success(`A challenge is on its way to ${identity}`);
  }

  async #verify({ msg = "" }) {
    const { mail, signer, entry } = await authenticate(msg, this.#unverified);
    if (!mail.body.includes(`verify:${entry.challenge}`)) {
      throw new Refusal("That is not the challenge");
    }
    this.#unverified.delete(signer);
    this.#verified.set(signer, entry);
    return success(`${signer} may now send`);
  }

  async #receive({ action, messages }) {
    if (!messages?.length) throw new Refusal("The request holds no mails");
    const admitted = [];
    for (const text of messages) {
      const { mail, signer, entry } = await authenticate(text, this.#verified);
      if (admitted.some((other) => other.signer !== signer)) {
        throw new Refusal("The mails have different signers");
      }
      const to = admit(mail, entry.identity);
      admitted.push({ mail, signer, to: action === "reflect" ? [entry.identity] : to });
    }
    for (const { mail, signer, to } of admitted) {
      if (!to.every(isAscii)) throw new Crash();
      this.delivered.push({ raw: relay(mail, signer), to });
    }
    return success(`Mails relayed: ${admitted.length}`);
  }
}
