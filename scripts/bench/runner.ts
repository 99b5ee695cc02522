// Runs a command on a workload as a whole process, against a server in this one.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { gitIn, isolatedGit } from "../demo_repository.ts";
import { type Accepted, ScriptedServer } from "../servers/scripted.ts";
import { type Workload, writePatches } from "./workloads.ts";

export interface Sample {
  seconds: number;
  megabytes: number;
  roundTrips: number;
}

/** Undoes dot-stuffing, CRLF and quoted-printable, without the code that is being measured. */
function bodyOf(data: Buffer): Buffer {
  const start = data.indexOf("\r\n\r\n") + 4;
  const isQuoted = /^Content-Transfer-Encoding: quoted/m.test(data.toString("latin1", 0, start));
  const body = Buffer.alloc(data.length);
  let size = 0;
  for (let at = start; at < data.length; at++) {
    const byte = data[at];
    if (byte === 13 || (byte === 46 && data[at - 1] === 10)) continue;
    if (!isQuoted || byte !== 61) {
      body[size++] = byte;
      continue;
    }
    if (data[at + 1] !== 13) {
      body[size++] = parseInt(String.fromCharCode(data[at + 1], data[at + 2]), 16);
    }
    at += 2;
  }
  return body.subarray(0, size);
}

export class Bench {
  readonly #folder: string;
  readonly #workload: Workload;
  readonly #bodies: Buffer[];

  constructor(folder: string, workload: Workload) {
    this.#folder = folder;
    this.#workload = workload;
    this.#bodies = writePatches(join(folder, "patches"), workload);
    gitIn(folder)("init", "--quiet");
  }

  async run(command: readonly string[]): Promise<Sample> {
    const { delay, recipients = 2 } = this.#workload;
    await using server = await ScriptedServer.start({ delay });
    // The author is one of the recipients.
    const to = Array.from({ length: recipients - 1 }, (_, n) => `--to=r${n}@example.org`);
    const usage = join(this.#folder, "usage");
    const started = performance.now();
    const { success, stderr } = await new Deno.Command("/usr/bin/time", {
      args: [
        ...["-f", "%M", "-o", usage, ...command, ...to, "--confirm=never"],
        // Without a name, git would spend time looking one up.
        ...[`--smtp-server=127.0.0.1:${server.port}`, "--smtp-domain=me.example.org", "patches"],
      ],
      cwd: this.#folder,
      env: isolatedGit(this.#folder),
      stdout: "null",
    }).output();
    const seconds = (performance.now() - started) / 1000;
    if (!success) throw new Error(`${command.join(" ")} failed: ${Buffer.from(stderr)}`);
    this.#check(server.accepted, recipients);
    const megabytes = Number(Deno.readTextFileSync(usage)) * 1024 / 1e6;
    return { seconds, megabytes, roundTrips: server.roundTrips };
  }

  #check(accepted: readonly Accepted[], recipients: number): void {
    const isIntact = accepted.length === this.#bodies.length &&
      accepted.every(({ to, data }, index) =>
        to.length === recipients && bodyOf(data).equals(this.#bodies[index])
      );
    if (!isIntact) throw new Error("what arrived is not what was sent");
  }
}
