import assert from "node:assert/strict";
import { ROOT } from "../scripts/project.ts";
import { chain } from "./support/chains.ts";
import { startShowing } from "./support/showing_server.ts";
import { World } from "./support/world.ts";

Deno.test("a root in the system's folder counts, however many the bundle holds", async () => {
  using world = new World({ repository: false });
  const good = chain();
  using server = startShowing("starttls", good);
  const [one, two] = [chain().trusted, chain().trusted];
  // `openssl rehash` gives no name to a file with two certificates, so the counts are equal.
  world.write("certs/bundle.crt", one + two);
  world.write("certs/0a1b2c3d.0", one);
  world.write("certs/1a1b2c3d.0", good.trusted);
  const options = { user: "ann", password: "secret", encryption: "starttls", ...server.reach() };
  world.write(
    "program.ts",
    `import { rootsIn } from "${ROOT}lib/account/system_roots.ts";
    import { smtpTransport as createSmtpTransport } from "${ROOT}lib/transport/smtp/mod.ts";
    const trust = await rootsIn("certs/bundle.crt", "certs");
    const transport = createSmtpTransport({ ...${JSON.stringify(options)}, trust });
    await transport.open().finally(transport.close);`,
  );
  await world.ok([], { command: [Deno.execPath(), "run", "-A", "--no-config", "program.ts"] });
  assert.equal(server.logins, 1);
});
