// Finding one thread in a large mailbox: patchpost --status beside b4 mbox. Neither needs a network.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { gitIn, isolatedGit } from "../demo_repository.ts";
import { inboxMails, writeMaildir, writeMbox } from "./inbox.ts";
import { alternate } from "./pairs.ts";
import type { Sample } from "./runner.ts";
import { printHead, printRow } from "./table.ts";
import { makeRepository } from "./workloads.ts";

const MAILS = 20_000;
const PATCHES = 4;
const FORMS = [["mbox", writeMbox], ["Maildir", writeMaildir]] as const;

async function timed(folder: string, command: string[]): Promise<Sample & { output: string }> {
  const usage = join(folder, ".git", "usage");
  const started = performance.now();
  const { success, stdout, stderr } = await new Deno.Command("/usr/bin/time", {
    args: ["-f", "%M", "-o", usage, ...command],
    cwd: folder,
    clearEnv: true,
    env: { PATH: Deno.env.get("PATH") ?? "", HOME: join(folder, ".git"), ...isolatedGit(folder) },
  }).output();
  const seconds = (performance.now() - started) / 1000;
  if (!success) throw new Error(`${command.join(" ")} failed: ${Buffer.from(stderr)}`);
  const megabytes = Number(Deno.readTextFileSync(usage)) * 1024 / 1e6;
  return { seconds, megabytes, roundTrips: NaN, output: `${Buffer.from(stdout)}` };
}

function idOf(mail: string): string {
  return /^Message-ID: <(.*)>/im.exec(mail)?.[1] ?? "";
}

/** Sends a series to a sendmail that only keeps it. Gives its mails, and a review of each. */
async function sendThread(folder: string, patchpost: string): Promise<string[]> {
  await makeRepository(folder, { patches: PATCHES, bytes: 5000 });
  gitIn(folder)("branch", "main", `HEAD~${PATCHES}`);
  const sendmail = join(folder, ".git", "sendmail");
  Deno.writeTextFileSync(sendmail, `#!/bin/sh\n{ cat; printf '\\0'; } >>"$0.out"\n`, {
    mode: 0o755,
  });
  const flags = ["--to=list@example.org", "--confirm=never", `--smtp-server=${sendmail}`];
  await timed(folder, [patchpost, ...flags, "main"]);
  const patches = Deno.readTextFileSync(`${sendmail}.out`).split("\0").slice(0, -1);
  return patches.concat(patches.map((patch, n) =>
    `From: Bo Chen <bo@example.org>
To: ann@example.org, list@example.org
Subject: Re: ${/^Subject: (.*)/m.exec(patch)?.[1]}
Date: Tue, 6 Jan 2026 10:00:00 +0000
Message-ID: <review-${n}@example.org>
In-Reply-To: <${idOf(patch)}>

Reviewed-by: Bo Chen <bo@example.org>
`
  ));
}

export async function compareOnMailboxes(
  scratch: string,
  patchpost: string,
  pairs: number,
): Promise<void> {
  const folder = Deno.makeTempDirSync({ dir: scratch });
  const thread = await sendThread(folder, patchpost);
  const run = async (command: string[], sign: RegExp, count: number): Promise<Sample> => {
    const sample = await timed(folder, command);
    if (sample.output.match(sign)?.length === count) return sample;
    throw new Error(`${command.join(" ")} did not find the whole thread`);
  };
  const ours = (path: string) => () =>
    run([patchpost, "--status", "--json", `--mailbox=${path}`], /"intact".*Reviewed-by/g, PATCHES);
  const b4 = (path: string) => () =>
    run(
      ["b4", "--offline-mode", "--no-stdin", "mbox", "-m", path, "-o", "-", idOf(thread[0])],
      /^Message-ID:/gim,
      thread.length,
    );

  printHead("Mailbox", "Compared with", "Its time", "20,000 mails", "Ratio", "Peak memory");
  for (const [form, write] of FORMS) {
    const [alone, usual, large] = [thread.length, MAILS, 10 * MAILS].map((count) => {
      const path = join(scratch, `${form}-${count}`);
      write(path, inboxMails(count, thread));
      return path;
    });
    // Deno compiles the bundle at its first run.
    await ours(alone)();
    const rivals = [["b4", b4(usual)], ["the thread alone", ours(alone)], [
      "ten times the mails",
      ours(large),
    ]] as const;
    for (const [title, rival] of rivals) {
      const { ratio, of } = await alternate(pairs, rival, ours(usual));
      const times = of("seconds", 3).map((time) => `${time} s`);
      printRow([form, title, ...times, ratio, `${of("megabytes").join(" → ")} MB`]);
    }
    for (const path of [alone, usual, large]) Deno.removeSync(path, { recursive: true });
  }
}
