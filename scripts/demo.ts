// Sends a series with the real command to a server on loopback, and applies what arrives.

import { join } from "node:path";
import PostalMime from "postal-mime";
import { PERMISSIONS, ROOT, runScript } from "./project.ts";
import { isolatedGit, makeDemoRepository, rebuildsTopic } from "./demo_repository.ts";
import { type Arrival, startSink, tlsFixture } from "./servers/sink.ts";

async function showThread(arrivals: readonly Arrival[]): Promise<void> {
  const mails = await Promise.all(arrivals.map(({ raw }) => PostalMime.parse(raw)));
  mails.forEach(({ subject, inReplyTo, headers }, index) => {
    const isLast = index === mails.length - 1;
    const [branch, stem] = inReplyTo !== mails[0].messageId
      ? ["", "│ "]
      : isLast
      ? ["└ ", "  "]
      : ["├ ", "│ "];
    const encoding = headers.find(({ key }) => key === "content-transfer-encoding")?.value;
    const { to, secure } = arrivals[index];
    console.log(`  ${branch}${subject}`);
    console.log(`  ${stem}  ${encoding}${secure ? ", over TLS" : ""}, for ${to.join(" ")}`);
  });
}

async function demo(folder: string): Promise<void> {
  const git = makeDemoRepository(folder);
  await using sink = await startSink();
  git("config", "sendemail.smtpServer", "127.0.0.1");
  git("config", "sendemail.smtpServerPort", String(sink.port));
  git("config", "sendemail.smtpEncryption", "tls");
  git("config", "sendemail.smtpSSLCertPath", tlsFixture("ca.pem"));

  const args = ["--to=list@example.org", "--confirm=never", "--quiet", "upstream"];
  console.log(`A scratch repository, and a mail server on 127.0.0.1:${sink.port} with STARTTLS.\n`);
  console.log(`$ patchpost ${args.join(" ")}`);
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["run", ...PERMISSIONS, join(ROOT, "cli.ts"), ...args],
    cwd: folder,
    env: isolatedGit(folder),
  }).spawn().status;
  if (!success) throw new Error("the series was not sent");

  console.log("\nThe thread that arrived:");
  await showThread(sink.arrivals);
  const isSame = rebuildsTopic(folder, sink.arrivals.map(({ raw }) => raw));
  console.log(
    `\n$ git am\n${
      git("log", "--reverse", "--format=  %s (%an)", "upstream..").replace(/^/, "  ")
    }`,
  );
  if (!isSame) throw new Error("the rebuilt tree is not the one that was sent");
  const tree = git("rev-parse", "--short", "HEAD^{tree}");
  console.log(`\nThe rebuilt tree, ${tree}, is the one that was sent.`);
}

await runScript("demo", demo);
