// No login happens where OpenSSL, set up as git send-email sets it up, refuses the server.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { ROOT } from "../../scripts/project.ts";
import { fingerprintOf, newKey } from "../support/certificates.ts";
import {
  BEYOND_DENO,
  BEYOND_DENO_FLAWED,
  chain,
  KEYLESS,
  MISISSUED,
  REJECTED,
  REJECTED_IN_VAIN,
  TRUSTED,
  UNSUPPORTED,
  UNTRUSTED,
  UNVERIFIABLE,
} from "../support/chains.ts";
import { seeded } from "../support/random.ts";
import { startShowing } from "../support/showing_server.ts";
import { World } from "../support/world.ts";

const MUTATIONS = Number(Deno.env.get("TLS_MUTATIONS") ?? 100);
const ORACLE = `$| = 1;
while (<STDIN>) {
  my ($port, $host, $roots) = split;
  print IO::Socket::SSL->new(PeerAddr => "127.0.0.1:$port", SSL_verifycn_name => $host,
    SSL_ecdh_curve => "X25519", Timeout => 10,
    SSL_verifycn_scheme => "smtp", $roots ? (SSL_verify_mode => SSL_VERIFY_PEER, SSL_ca_file => $roots)
    : (SSL_verify_mode => SSL_VERIFY_NONE)) ? "yes\\n" : "no\\n";
}`;

/** A program that answers each line with one. */
function converse(program, args, env) {
  const child = spawn(program, args, { env, stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ask = async (line) => (child.stdin.write(`${line}\n`), (await lines.next()).value);
  return Object.assign(ask, { [Symbol.dispose]: () => child.stdin.end() });
}

/** The servers, OpenSSL, and patchpost both as the command and as a library. */
function startBench() {
  const stack = new DisposableStack();
  const world = stack.use(new World({ repository: false }));
  const roots = world.path("roots.pem");
  const env = { ...world.env, SSL_CERT_FILE: roots, SSL_CERT_DIR: world.cwd };
  const client = (role) =>
    stack.use(
      converse(Deno.execPath(), ["run", "-A", `${ROOT}tests/interop/tls_client.ts`, role], env),
    );
  const [command, library] = [client("command"), client("library")];
  const openssl = stack.use(converse("perl", ["-MIO::Socket::SSL", "-e", ORACLE], env));
  const servers = Object.fromEntries(
    ["starttls", "implicit"].map((encryption) => [encryption, stack.use(startShowing(encryption))]),
  );

  /** Gives OpenSSL's verdicts, and for each trust mode the stack on which a login happened. */
  async function judge(made) {
    const { shown, trusted, pinned = shown[0], host = "localhost" } = made;
    world.write(roots, trusted);
    for (const server of Object.values(servers)) {
      Object.assign(server, { chains: [made], isProxy: false });
    }
    const verifies = await openssl(`${servers.implicit.port} ${host} ${roots}`) === "yes";
    const hasKey = await openssl(`${servers.implicit.port} ${host}`) === "yes";
    const modes = {
      file: [command, { trust: [trusted] }],
      system: [command, { system: true }],
      library: [library, { trust: [trusted] }],
      pin: [command, { fingerprint: fingerprintOf(pinned) }],
      "pin as shown": [command, { fingerprint: fingerprintOf(shown[0]) }],
      off: [command, { trust: false }],
    };
    const logins = {};
    for (const [mode, [ask, options]] of Object.entries(modes)) {
      const results = [];
      for (const [encryption, server] of Object.entries(servers)) {
        server.logins = 0;
        const answer = await ask(JSON.stringify({ ...options, encryption, ...server.reach(host) }));
        assert.match(
          answer,
          server.logins > 0 ? /^(guard|strict)$/ : /^permanent: TLS failed/,
          mode,
        );
        results.push(server.logins > 0 && answer);
      }
      assert.equal(results[0], results[1], `${mode} differs between STARTTLS and implicit TLS`);
      logins[mode] = results[0];
    }
    return { verifies, hasKey, logins };
  }
  return Object.assign(judge, { [Symbol.dispose]: () => stack.dispose() });
}

const byRoots = ({ file, system, library }) => [file, system, library];

Deno.test("each chain, under each trust mode, by STARTTLS and implicit TLS", async (t) => {
  using judge = startBench();
  const each = async (chains, check) => {
    for (const [name, make] of Object.entries(chains)) {
      await t.step(name, async () => check(await judge(make()), name));
    }
  };
  await each(TRUSTED, ({ verifies, logins }, name) => {
    assert.ok(
      verifies && Object.values(logins).every(Boolean),
      JSON.stringify({ verifies, logins }),
    );
    const stack = /CN|self-signed|by itself/.test(name) ? "guard" : "strict";
    assert.deepEqual(byRoots(logins), [stack, stack, "guard"]);
  });
  await each(UNTRUSTED, ({ verifies, logins }, name) => {
    assert.deepEqual([verifies, ...byRoots(logins)], [false, false, false, false]);
    assert.equal(!!logins.off, !name.includes("unknown critical"));
  });
  await each(REJECTED, ({ verifies, logins }) => {
    assert.deepEqual([verifies, ...byRoots(logins)], [false, false, false, false]);
  });
  await each(REJECTED_IN_VAIN, ({ verifies, logins }) => {
    assert.ok(verifies && byRoots(logins).every(Boolean), JSON.stringify({ verifies, logins }));
  });
  await each(BEYOND_DENO, ({ verifies, logins }) => {
    assert.deepEqual([verifies, ...byRoots(logins)], [true, "guard", "guard", "guard"]);
  });
  await each(BEYOND_DENO_FLAWED, ({ verifies, logins }) => {
    assert.deepEqual([verifies, ...byRoots(logins)], [false, false, false, false]);
  });
  await each(Object.fromEntries(UNSUPPORTED), ({ verifies, logins }) => {
    assert.deepEqual([verifies, ...byRoots(logins)], [true, false, false, false]);
  });
  await each(KEYLESS, ({ verifies, hasKey, logins: { off: _, ...verified } }) => {
    assert.deepEqual([verifies, hasKey, ...Object.values(verified)].filter(Boolean), []);
  });
  await each(UNVERIFIABLE, ({ verifies, logins }) => {
    assert.deepEqual([verifies, ...byRoots(logins), logins.off], [
      true,
      false,
      false,
      false,
      "guard",
    ]);
  });
  await each(MISISSUED, ({ verifies, logins }) => {
    assert.deepEqual([verifies, logins.library], [false, false]);
  });
});

Deno.test("seeded changes to the bytes of a good chain", async () => {
  using judge = startBench();
  const good = chain({ middle: {} });
  let pinsHeld = 0;
  for (let seed = 1; seed <= MUTATIONS; seed++) {
    const random = seeded(seed);
    const shown = good.shown.map((one) => Buffer.from(one));
    const target = random.pick(shown);
    const at = random.below(target.length);
    target[at] ^= random.pick([1, 2, 0x20, 0x80, 0xfe, 1 + random.below(255)]);
    const key = random.chance(0.5) ? good.key : newKey();
    const { verifies, hasKey, logins } = await judge({ ...good, shown, key });
    const what = `seed ${seed}: ${shown.map((one) => one.toString("base64"))}`;
    assert.ok(verifies || !byRoots(logins).some(Boolean), what);
    assert.ok(!logins.pin || key === good.key, what);
    if (hasKey && logins.pin) pinsHeld++;
  }
  assert.ok(pinsHeld > 0);
});
