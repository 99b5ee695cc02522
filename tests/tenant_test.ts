// Issuers that answer by another name than they were asked by.

import assert from "node:assert/strict";
import { isTenantOf } from "../lib/account/oauth/tenant.ts";
import { runInvited } from "./support/authorization_server.ts";
import { assertFails, World } from "./support/world.ts";

const ID = "11111111-2222-4333-8444-55555555abcd";

/** Its discovery document names `/<named>/v2.0`, whatever it was asked for. */
function start(asked, named) {
  const world = new World();
  const secrets = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    if (request.method === "POST") {
      secrets.push(new URLSearchParams(await request.text()).get("client_secret"));
      return Response.json({ token_type: "Bearer", access_token: "a", refresh_token: "r" });
    }
    return Response.json({
      issuer: `${origin}/${named}/v2.0`,
      authorization_endpoint: `${origin}/authorize`,
      token_endpoint: `${origin}/token`,
      token_endpoint_auth_methods_supported: ["client_secret_post"],
    });
  });
  const origin = `http://127.0.0.1:${server.addr.port}`;
  world.config({
    "credential.helper": "store",
    "sendemail.smtpServer": `127.0.0.1:${server.addr.port}`,
    "sendemail.smtpUser": "ann",
    "patchpost.oauthIssuer": `${origin}/${asked}/v2.0`,
    "patchpost.oauthClientId": "id",
    "patchpost.oauthClientSecret": "secret",
  });
  const login = (tenant = ID) =>
    runInvited(world, ["--login=browser"], async (url) => {
      const query = new URL(url).searchParams;
      const answer = { code: "c", state: query.get("state"), iss: `${origin}/${tenant}/v2.0` };
      await (await fetch(`${query.get("redirect_uri")}?${new URLSearchParams(answer)}`)).text();
    });
  return {
    world,
    secrets,
    login,
    async [Symbol.asyncDispose]() {
      await server.shutdown();
      world[Symbol.dispose]();
    },
  };
}

for (const [asked, named] of [["consumers", ID], ["organizations", "{tenantid}"]]) {
  Deno.test(`the tenant ${asked} signs in where discovery names ${named}`, async () => {
    await using scene = start(asked, named);
    const first = await scene.login();
    assert.equal(first.code, 0, first.stderr);
    scene.world.git("config", "--global", "--unset", "patchpost.oauthClientSecret");
    await scene.login();
    assert.deepEqual(scene.secrets, ["secret", "secret"]);
    assertFails(await scene.login("other"), 69, /unexpected "iss"/);
  });
}

Deno.test("any other issuer is refused, with the one to set", async () => {
  await using scene = start("realm", "other");
  assertFails(await scene.login(), 69, /set patchpost.oauthIssuer to http:\S+\/other\/v2.0\n/);
  await using forged = start("realm", "x\nhint: y");
  assertFails(await forged.login(), 69, /oauthIssuer to http:\S+\/x%0Ahint:%20y\/v2.0\n/);
});

Deno.test("isTenantOf lets only a tenant's name become its id", () => {
  const at = (path, origin = "https://id.example.org") => `${origin}/${path}`;
  for (const name of ["common", "Consumers", "organizations", "mail.example.org"]) {
    assert.ok(isTenantOf(at(`${name}/v2.0`), at(`${ID}/v2.0`)));
    assert.ok(isTenantOf(at(`${name}/v2.0/`), at("{tenantid}/v2.0")));
  }
  for (
    const [asked, named] of [
      [at("common/v2.0"), at(`${ID}/v2.0`, "https://other.example.org")],
      [at("common/v2.0"), at(`${ID}/v2.0`, "https://id.example.org:8443")],
      [at("common/v2.0"), at(`${ID}/v2.0`, "http://id.example.org")],
      [at("common/v2.0"), at(`${ID}/v1.0`)],
      [at("common/v2.0"), at(`${ID}/v2.0?x`)],
      [at("common/v2.0"), at("other/v2.0")],
      [at("realm/v2.0"), at(`${ID}/v2.0`)],
      [at(`${ID.replace("1", "9")}/v2.0`), at(`${ID}/v2.0`)],
    ]
  ) assert.ok(!isTenantOf(asked, named), named);
});
