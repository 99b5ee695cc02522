// The least that a Deno program can do to send patches: no call of git that it can do without, a
// journal that is synced before each final dot, and pipelined SMTP. It checks nothing and records
// nothing, and shows what room there is.

const flag = (name: string): string[] =>
  Deno.args.flatMap((arg) => arg.startsWith(`--${name}=`) ? arg.slice(name.length + 3) : []);
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
const [hostname, port] = [flag("smtp-server")[0], Number(flag("smtp-server-port")[0])];
const [user] = flag("smtp-user");
const operand = Deno.args[Deno.args.length - 1];

function git(...args: string[]): void {
  new Deno.Command("git", { args }).outputSync();
}

function readPatches(): Uint8Array[] {
  const isRange = operand.includes("..");
  const folder = isRange ? Deno.makeTempDirSync() : operand;
  if (isRange) git("format-patch", "-o", folder, operand);
  const patches = Array.from(Deno.readDirSync(folder), ({ name }) => name).sort()
    .map((name) => Deno.readFileSync(`${folder}/${name}`));
  if (isRange) Deno.removeSync(folder, { recursive: true });
  return patches.map((patch) => patch.subarray(patch.indexOf(10) + 1));
}

async function askPassword(): Promise<string | undefined> {
  const args = ["credential", "fill"];
  const child = new Deno.Command("git", { args, stdin: "piped", stdout: "piped" }).spawn();
  const writer = child.stdin.getWriter();
  await writer.write(encoder.encode(`url=smtp://${user}@${hostname}:${port}\n`));
  await writer.close();
  return /^password=(.*)/m.exec(decoder.decode((await child.output()).stdout))?.[1];
}

git("config", "-z", "--list");
const patches = readPatches();
const journal = Deno.createSync(".git/bare-journal");
for (const patch of patches) journal.writeSync(patch);
journal.syncDataSync();

const plain = await Deno.connect({ hostname, port });
plain.setNoDelay();
let socket: Deno.Conn = plain;
const buffer = new Uint8Array(65536);

async function write(data: Uint8Array): Promise<void> {
  for (let at = 0; at < data.length;) at += await socket.write(data.subarray(at));
}

/** Sends `text`, and waits for so many replies. */
async function exchange(text: string, replies: number): Promise<void> {
  await write(encoder.encode(text));
  for (let heard = ""; (heard.match(/^\d{3} .*\r\n/gm)?.length ?? 0) < replies;) {
    const size = await socket.read(buffer);
    if (size === null) throw new Error("the server hung up");
    heard += decoder.decode(buffer.subarray(0, size));
  }
}

/** With patchpost's own kernels. */
async function writeQuotedPrintable(patch: Uint8Array): Promise<void> {
  const { Encoder } = await import("../../wasm/mod.ts");
  const start = patch.findIndex((byte, at) => byte === 10 && patch[at + 1] === 10) + 2;
  const head = decoder.decode(patch.subarray(0, start)).replace(/8bit\n/, "quoted-printable\n");
  await write(encoder.encode(head.replaceAll("\n", "\r\n")));
  const body = Encoder.quotedPrintable().encode([patch.subarray(start)]);
  for (const piece of Encoder.smtpData().encode(body)) await write(piece);
}

const to = [...flag("to"), "ann@example.org"];
const recipients = to.map((one) => `RCPT TO:<${one}>\r\n`).join("");
const envelope = `MAIL FROM:<ann@example.org>\r\n${recipients}DATA\r\n`;
await exchange("", 1);
await exchange("EHLO me.example.org\r\n", 1);
if (user) {
  await exchange("STARTTLS\r\n", 1);
  const caCerts = [Deno.readTextFileSync(Deno.env.get("SSL_CERT_FILE")!)];
  socket = await Deno.startTls(plain, { hostname, caCerts });
  await exchange("EHLO me.example.org\r\n", 1);
  await exchange(`AUTH PLAIN ${btoa(`\0${user}\0${await askPassword()}`)}\r\n`, 1);
}
await exchange(envelope, to.length + 2);
for (const [at, patch] of patches.entries()) {
  const hasCr = patch.includes(13);
  if (hasCr) await writeQuotedPrintable(patch);
  const mail = hasCr ? "" : `To: ${to.join(", ")}\n${decoder.decode(patch)}`;
  const data = mail.replace(/^\./gm, "..").replaceAll("\n", "\r\n");
  journal.writeSync(encoder.encode(`${at}\n`));
  journal.syncDataSync();
  const isLast = at === patches.length - 1;
  await exchange(`${data}.\r\n${isLast ? "QUIT\r\n" : envelope}`, isLast ? 1 : to.length + 3);
}
Deno.removeSync(".git/bare-journal");
Deno.exit();
