// Tries one login for each JSON line on stdin. It is a process of its own, as Deno's roots are.

import { createInterface } from "node:readline";
import process from "node:process";
import { systemRoots } from "../../lib/account/system_roots.ts";
import { smtpTransport } from "../../lib/transport/smtp/mod.ts";
import { claimRootStore } from "../../lib/transport/tls/root_store.ts";

if (Deno.args[0] === "command") claimRootStore();
for await (const line of createInterface({ input: process.stdin })) {
  const { system, ...options } = JSON.parse(line);
  let stack = "";
  const transport = smtpTransport({
    ...{ user: "ann", password: "secret", timeout: 10, ...options },
    ...system && { trust: await systemRoots() },
    onStage: (stage, detail) =>
      stack ||= stage === "TLS" ? (/SHA-256/.test(detail) ? "guard" : "strict") : "",
  });
  console.log(
    await transport.open().then(() => stack, (error) => `${error.kind}: ${error.message}`),
  );
  await transport.close();
}
