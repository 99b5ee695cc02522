// The guide's way, with the real command and a server on loopback: submit a branch, apply what
// arrives, read the replies, collect their tags, and submit the branch again.

import { join } from "node:path";
import PostalMime from "postal-mime";
import { DemoList } from "./demo_list.ts";
import { isolatedGit, makeDemoRepository, rebuildsTopic } from "./demo_repository.ts";
import { PERMISSIONS, ROOT, runScript } from "./project.ts";
import { type Arrival, startSink, tlsFixture } from "./servers/sink.ts";

const BO = "Bo Chen <bo@example.org>";
const DI = "Di Novak <di@example.org>";

/** Stands in for the editor, in which the cover letter and the change notes are written. */
const EDITOR = `sh -c 'text=$(sed \\
  -e "s/[*]* SUBJECT HERE [*]*/Teach the kettle to whistle/" \\
  -e "s/[*]* BLURB HERE [*]*/Nobody notices when it boils./" \\
  -e "s/^Changes in v2:$/&\\\n- Say that this is at sea level (Di)./" "$1")
printf "%s\\n" "$text" >"$1"' editor`;

async function showThread(arrivals: readonly Arrival[]): Promise<void> {
  console.log("\nThe thread that arrived:");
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

async function patchpost(folder: string, ...args: string[]): Promise<void> {
  console.log(`\n$ patchpost ${args.join(" ")}`);
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["run", ...PERMISSIONS, join(ROOT, "cli.ts"), ...args],
    cwd: folder,
    env: { ...isolatedGit(folder), GIT_EDITOR: EDITOR, GIT_PAGER: "cat" },
  }).spawn().status;
  if (!success) throw new Error(`patchpost ${args[0]} failed`);
}

async function demo(folder: string): Promise<void> {
  const git = makeDemoRepository(folder);
  await using sink = await startSink();
  git("config", "sendemail.smtpServer", "127.0.0.1");
  git("config", "sendemail.smtpServerPort", String(sink.port));
  git("config", "sendemail.smtpEncryption", "tls");
  git("config", "sendemail.smtpSSLCertPath", tlsFixture("ca.pem"));
  git("config", "patchpost.list", "list@example.org");
  git("branch", "--set-upstream-to=upstream");
  console.log(`A scratch repository, and a mail server on 127.0.0.1:${sink.port} with STARTTLS.`);
  console.log("A script plays the editor, and --confirm=never skips the review screen.");

  await patchpost(folder, "--submit", "--confirm=never");
  const v1 = sink.arrivals.splice(0);
  await showThread(v1);
  const isSame = rebuildsTopic(folder, v1.slice(1).map(({ raw }) => raw));
  console.log(`\n$ git am\n  ${git("log", "--reverse", "--format=  %s (%an)", "upstream..")}`);
  if (!isSame) throw new Error("the rebuilt tree is not the one that was sent");
  const tree = git("rev-parse", "--short", "HEAD^{tree}");
  console.log(`\nThe rebuilt tree, ${tree}, is the one that was sent.`);
  git("switch", "--quiet", "topic");

  console.log("\nThe list adds its footer and delivers to the Maildir inbox/. Two people reply.");
  const list = new DemoList(join(folder, "inbox"));
  for (const { raw } of v1) list.deliver(raw.toString());
  await list.reply(v1[0].raw, BO, `Thanks!\n\nTested-by: ${BO}`);
  await list.reply(v1[3].raw, DI, "Is that true in the mountains too?");
  await patchpost(folder, "--status", "--mailbox=inbox");
  await patchpost(folder, "--replies", "--mailbox=inbox");
  await patchpost(folder, "--collect-trailers", "--mailbox=inbox", "--confirm=never");

  console.log("\nAnn amends the last commit, to answer Di.");
  Deno.writeTextFileSync(join(folder, "README"), "That is at sea level.\n", { append: true });
  git("commit", "--quiet", "--amend", "--no-edit", "README");
  await patchpost(folder, "--submit", "--mailbox=inbox", "--confirm=never");
  await showThread(sink.arrivals);
}

await runScript("demo", demo);
