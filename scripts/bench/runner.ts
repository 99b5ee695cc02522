// Runs a command on a case as a whole process, and checks what the server got.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { throwIfAborted } from "../../lib/abort.ts";
import { gitIn, isolatedGit } from "../demo_repository.ts";
import { tlsFixture } from "../servers/sink.ts";
import type { Case } from "./cases.ts";
import { type Loopback, Relay } from "./network.ts";
import { type Arrival, LOGIN, type Server } from "./server.ts";
import { makeRepository } from "./workloads.ts";

export interface Sender {
  command: readonly string[];
  /** The flag that addresses each patch to its maintainers. */
  toMaintainers: string;
  /** The flag that has checkpatch.pl read each patch: through a hook, or as a checker. */
  toCheck: "--validate" | "--lint";
}

export interface Sample {
  seconds: number;
  megabytes: number;
  /** NaN where there is no relay to count them. */
  roundTrips: number;
}

/** What all cases share. */
export interface Rig {
  scratch: string;
  server: Server;
  loopback: Loopback;
  signal: AbortSignal;
}

const SYSTEM_ROOTS = "/etc/ssl/certs/ca-certificates.crt";
const CHECKPATCH = "scripts/checkpatch.pl -q --terse --no-summary --mailback --showfile";

function bodiesIn(folder: string): Buffer[] {
  return Array.from(Deno.readDirSync(folder), ({ name }) => name).sort().map((name) => {
    const patch = Buffer.from(Deno.readFileSync(join(folder, name)));
    return patch.subarray(patch.indexOf("\n\n") + 2);
  });
}

export class Bench {
  readonly #rig: Rig;
  readonly #case: Case;
  readonly #folder: string;
  #bodies: Buffer[];
  /** Who got each mail in the first run. */
  #envelopes?: string[];

  private constructor(rig: Rig, which: Case, folder: string) {
    this.#rig = rig;
    this.#case = which;
    this.#folder = folder;
    this.#bodies = bodiesIn(join(folder, "patches"));
  }

  static async prepare(rig: Rig, which: Case): Promise<Bench> {
    const { commits } = which;
    const folder = Deno.makeTempDirSync({ dir: rig.scratch });
    const git = gitIn(folder);
    if ("checkout" in commits) {
      // The checkout lends its files and objects. Journals and records go into this clone.
      git("clone", "--quiet", "--shared", "--no-checkout", commits.checkout, ".");
      git("read-tree", "HEAD");
    } else {
      await makeRepository(folder, commits);
    }
    git("format-patch", "--quiet", `-${commits.patches}`, "-o", "patches");
    if (which.checks) {
      git("config", "b4.prep-perpatch-check-cmd", CHECKPATCH);
      Deno.mkdirSync(join(folder, "hooks"));
      // Real commits have findings too. Like patchpost with --force, it reports them and goes on.
      const hook = `#!/bin/sh\n${CHECKPATCH} <"$1"\nexit 0\n`;
      Deno.writeTextFileSync(join(folder, "hooks", "sendemail-validate"), hook, { mode: 0o755 });
    }
    if (which.isReal) {
      const roots = [SYSTEM_ROOTS, tlsFixture("ca.pem")].map((path) => Deno.readTextFileSync(path));
      Deno.writeTextFileSync(join(folder, "roots.pem"), roots.join(""));
      git("config", "credential.helper", "store --file=credentials");
    }
    return new Bench(rig, which, folder);
  }

  /** Leaves nothing of the last run, so that each is the first sending of its series. */
  #reset(port: number): void {
    const isAgain = this.#case.checks === "again";
    if (isAgain) this.#changeOnePatch();
    for (const name of [isAgain ? "patchpost/series" : "patchpost", "refs/patchpost"]) {
      const path = join(this.#folder, ".git", name);
      Deno.mkdirSync(path, { recursive: true });
      Deno.removeSync(path, { recursive: true });
    }
    const url = `smtp://${LOGIN.user}:${LOGIN.password}@127.0.0.1%3a${port}\n`;
    Deno.writeTextFileSync(join(this.#folder, "credentials"), url);
  }

  #changeOnePatch(): void {
    const folder = join(this.#folder, "patches");
    const names = Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
    const path = join(folder, names[names.length >> 1]);
    Deno.writeTextFileSync(path, Deno.readTextFileSync(path).replace("\n\n", "\n\nOnce more.\n"));
    this.#bodies = bodiesIn(folder);
  }

  #arguments({ toMaintainers, toCheck }: Sender, port: number): string[] {
    const { commits, isReal, checks, recipients = 2 } = this.#case;
    return [
      ...checks ? [toCheck, "--force"] : [],
      ..."checkout" in commits
        ? [toMaintainers, "--suppress-cc=all", "--8bit-encoding=UTF-8"]
        : Array.from({ length: recipients - 1 }, (_, n) => `--to=r${n}@example.org`),
      ...["--confirm=never", "--smtp-server=127.0.0.1", `--smtp-server-port=${port}`],
      // Without a name, git would spend time looking one up.
      "--smtp-domain=me.example.org",
      ...isReal
        ? ["--smtp-encryption=tls", `--smtp-user=${LOGIN.user}`, `HEAD~${commits.patches}..HEAD`]
        : [join(this.#folder, "patches")],
    ];
  }

  async run(sender: Sender): Promise<Sample> {
    const { scratch, server, loopback, signal } = this.#rig;
    const { commits, isReal, roundTripMs, isBulk } = this.#case;
    using relay = roundTripMs ? new Relay(server.port, roundTripMs) : undefined;
    const { port } = relay ?? server;
    // With an ACK for each, every line of a large mail would be a packet.
    await loopback.acknowledgeAtOnce(!isBulk);
    this.#reset(port);
    const usage = join(this.#folder, "usage");
    const started = performance.now();
    const { success, stderr } = await new Deno.Command("/usr/bin/time", {
      args: ["-f", "%M", "-o", usage, ...sender.command, ...this.#arguments(sender, port)],
      cwd: "checkout" in commits ? commits.checkout : this.#folder,
      clearEnv: true,
      env: {
        PATH: Deno.env.get("PATH") ?? "",
        HOME: scratch,
        ...isolatedGit(this.#folder),
        ..."checkout" in commits && { GIT_DIR: join(this.#folder, ".git") },
        ...this.#case.checks && sender.toCheck === "--validate" && {
          GIT_CONFIG_COUNT: "1",
          GIT_CONFIG_KEY_0: "core.hooksPath",
          GIT_CONFIG_VALUE_0: join(this.#folder, "hooks"),
        },
        ...isReal && { SSL_CERT_FILE: join(this.#folder, "roots.pem") },
      },
      stdout: "null",
    }).output();
    const seconds = (performance.now() - started) / 1000;
    throwIfAborted(signal);
    if (!success) throw new Error(`${sender.command.join(" ")} failed: ${Buffer.from(stderr)}`);
    const fault = this.#faultIn(await server.takeArrivals());
    if (fault) throw new Error(`${sender.command.join(" ")}, "${this.#case.title}": ${fault}`);
    const megabytes = Number(Deno.readTextFileSync(usage)) * 1024 / 1e6;
    return { seconds, megabytes, roundTrips: relay?.roundTrips ?? NaN };
  }

  #faultIn(arrivals: readonly Arrival[]): string | undefined {
    const { commits, isReal, recipients = 2 } = this.#case;
    if (arrivals.length !== commits.patches) return `${arrivals.length} mails arrived`;
    this.#envelopes ??= arrivals.map(({ to }) => to.join());
    for (const [index, { to, protocol, body }] of arrivals.entries()) {
      const sent = this.#bodies[index];
      const added = body.toString("utf8", 0, body.length - sent.length);
      if (!/^(From: .*\n\n)?$/.test(added) || !body.subarray(-sent.length).equals(sent)) {
        return `mail ${index + 1} is not the patch`;
      }
      if (protocol !== (isReal ? "ESMTPSA" : "ESMTP")) return `a mail came by ${protocol}`;
      // U-Boot's script picks at random among the signers of a fixed commit.
      const isRight = "checkout" in commits
        ? to.join() === this.#envelopes[index] || sent.includes("Fixes:")
        : to.length === recipients;
      if (!isRight) return `mail ${index + 1} went to ${to.join(", ")}`;
    }
  }
}
