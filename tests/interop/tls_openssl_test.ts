// Uncommon chains that openssl makes: patchpost reaches them, or says truly why it does not.

import assert from "node:assert/strict";
import { makeChain, REACHED, REFUSED, serveChain, UNSUPPORTED } from "../support/openssl_chains.ts";
import { assertFails, World } from "../support/world.ts";

const ORACLE = `print IO::Socket::SSL->new(PeerAddr => "127.0.0.1:$ARGV[0]", Timeout => 10,
  SSL_verifycn_name => "localhost", SSL_verifycn_scheme => "smtp", SSL_ca_file => "root.pem")
  ? "yes" : "no"`;

Deno.test("chains that openssl makes", async (t) => {
  using world = new World();
  using server = await serveChain(world.cwd);
  const each = async (chains, verdict, check) => {
    for (const [name, changes] of Object.entries(chains)) {
      await t.step(name, async () => {
        makeChain(world.cwd, changes);
        const command = ["perl", "-MIO::Socket::SSL", "-e", ORACLE];
        assert.equal((await world.ok([`${server.port}`], { command })).stdout, verdict);
        const result = await world.run([
          "--check-smtp",
          `--smtp-server=localhost:${server.port}`,
          "--smtp-encryption=ssl",
          "--smtp-user=ann",
          "--smtp-pass=secret",
          "--smtp-ssl-cert-path=root.pem",
        ]);
        assert.doesNotMatch(result.stderr, /issuer is unknown|--smtp-ssl-cert-path/);
        check(result, changes);
      });
    }
  };
  await each(REACHED, "yes", ({ code, stderr }) => assert.equal(code, 0, stderr));
  await each(
    UNSUPPORTED,
    "yes",
    (result, { reason }) => assertFails(result, 69, reason, /--sendmail-cmd/),
  );
  await each(REFUSED, "no", (result, { reason }) => assertFails(result, 69, reason));
});
