// The least that a Deno program can do to send a folder of patches: one call of git, a journal that
// is synced before each final dot, and pipelined SMTP. It checks nothing, and shows what room there is.

const flag = (name: string): string[] =>
  Deno.args.flatMap((arg) => arg.startsWith(`--${name}=`) ? arg.slice(name.length + 3) : []);
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

new Deno.Command("git", { args: ["config", "-z", "--list"] }).outputSync();
const folder = Deno.args[Deno.args.length - 1];
const patches = Array.from(Deno.readDirSync(folder), ({ name }) => name).sort()
  .map((name) => Deno.readTextFileSync(`${folder}/${name}`).replace(/^.*\n/, ""));
const journal = Deno.createSync(".git/bare-journal");
journal.writeSync(encoder.encode(patches.join("")));
journal.syncDataSync();

const [hostname, port] = [flag("smtp-server")[0], Number(flag("smtp-server-port")[0])];
const socket = await Deno.connect({ hostname, port });
socket.setNoDelay();
const buffer = new Uint8Array(65536);

/** Sends `text`, and waits for so many replies. */
async function exchange(text: string, replies: number): Promise<void> {
  const data = encoder.encode(text);
  for (let at = 0; at < data.length;) at += await socket.write(data.subarray(at));
  for (let heard = ""; (heard.match(/^\d{3} .*\r\n/gm)?.length ?? 0) < replies;) {
    const size = await socket.read(buffer);
    if (size === null) throw new Error("the server hung up");
    heard += decoder.decode(buffer.subarray(0, size));
  }
}

const to = [...flag("to"), "ann@example.org"];
const envelope = `MAIL FROM:<ann@example.org>\r\n${
  to.map((one) => `RCPT TO:<${one}>\r\n`).join("")
}DATA\r\n`;
await exchange("", 1);
await exchange("EHLO me.example.org\r\n", 1);
await exchange(envelope, to.length + 2);
for (const [at, patch] of patches.entries()) {
  const mail = `To: ${to.join(", ")}\n${patch}`.replace(/^\./gm, "..").replaceAll("\n", "\r\n");
  journal.writeSync(encoder.encode(`${at}\n`));
  journal.syncDataSync();
  const isLast = at === patches.length - 1;
  await exchange(`${mail}.\r\n${isLast ? "QUIT\r\n" : envelope}`, isLast ? 1 : to.length + 3);
}
Deno.removeSync(".git/bare-journal");
Deno.exit();
