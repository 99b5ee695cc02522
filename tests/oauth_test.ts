// The parts of OAuth that need no command. No request leaves loopback.

import assert from "node:assert/strict";
import { refusePlainText } from "../lib/account/oauth/client.ts";
import { deviceFlow } from "../lib/account/oauth/device_flow.ts";
import { findApplication } from "../lib/account/oauth/discovery.ts";
import { secureUrl } from "../lib/account/oauth/endpoints.ts";
import { helpersOf } from "../lib/account/oauth/stored_sign_in.ts";
import { Config } from "../lib/git/config.ts";
import { browse, startAuthorizationServer } from "./support/authorization_server.ts";

function find({ issuer }, network = {}) {
  const client = { issuer, clientId: "public", scope: "openid mail" };
  return findApplication(client, { host: "127.0.0.1", user: "ann" }, network);
}

/** Has the provider ask for a poll every 10 ms, and say `more` about its code. */
function hurry(provider, more = {}, poll = (_, next) => next()) {
  provider.intercept = async (ctx, next) => {
    await (ctx.path === "/token" ? poll(ctx, next) : next());
    if (ctx.body?.device_code) Object.assign(ctx.body, { interval: 0.01 }, more);
  };
}

Deno.test("Google and Microsoft are known by their mail servers, with no request", async () => {
  const known = (host, client) =>
    findApplication({ clientId: "id", ...client }, { host, user: "ann" }, {
      signal: AbortSignal.abort(),
    });
  await assert.rejects(known("smtp.gmail.com"), /Google wants the client's secret/);
  const google = await known("smtp.gmail.com", { clientSecret: "s" });
  assert.equal(google.registration.tokenEndpoint, "https://oauth2.googleapis.com/token");
  assert.equal(google.scope, "https://mail.google.com/");
  assert.equal(google.parameters.access_type, "offline");
  await assert.rejects(deviceFlow(google, assert.fail), /no sign-in by device code/);
  const microsoft = await known("smtp-mail.outlook.com");
  assert.equal(microsoft.scope, "https://outlook.office.com/SMTP.Send offline_access");
  assert.deepEqual([microsoft.loopback, microsoft.parameters], ["localhost", {
    login_hint: "ann",
  }]);
});

Deno.test("an endpoint needs HTTPS, unless it and its issuer are on loopback", () => {
  const [remote, local] = ["https://id.example.org", "http://localhost:1"];
  for (const url of ["http://127.0.0.1:2/", "http://[::1]/", "https://example.org/"]) {
    assert.equal(secureUrl(url, local).href, url);
  }
  for (const url of ["http://example.org", "http://127.0.0.1.example.org", "file:///x", "-x"]) {
    assert.throws(() => secureUrl(url, local), /needs HTTPS/);
  }
  assert.throws(() => secureUrl(local, remote), /needs HTTPS/);
});

Deno.test("a token goes unencrypted only straight to loopback", () => {
  const check = (options) => () => refusePlainText({ options: { user: "ann", ...options } });
  assert.throws(check({ host: "smtp.example.org", encryption: "none" }), /without encryption/);
  assert.throws(check({ host: "localhost", proxy: "http://example.org" }), /without encryption/);
  assert.doesNotThrow(check({ host: "smtp.example.org" }));
});

Deno.test("discovery falls back to RFC 8414, and refuses a document that misleads", async () => {
  using provider = await startAuthorizationServer();
  const amend = (changes) =>
    provider.intercept = async (ctx, next) => {
      if (ctx.path.includes("openid")) return;
      await next();
      Object.assign(ctx.body, changes);
    };
  amend({});
  assert.equal((await find(provider)).scope, "openid mail offline_access");
  amend({ issuer: "https://example.org" });
  await assert.rejects(find(provider), /no proper answer to discovery.*issuer/);
  amend({ issuer: "no URL" });
  await assert.rejects(find(provider), /no proper answer to discovery/);
  amend({ token_endpoint: "http://example.org/token" });
  await assert.rejects(find(provider), /needs HTTPS/);
  provider.intercept = (ctx) => ctx.status = 503;
  await assert.rejects(find(provider), { kind: "temporary" });
});

Deno.test("the device flow polls through an outage, and ends on expiry or abort", async () => {
  using provider = await startAuthorizationServer();
  let outages = 2;
  hurry(provider, {}, (ctx, next) => outages-- > 0 ? ctx.status = 502 : next());
  let browsing;
  const tokens = await deviceFlow(await find(provider), (url, code) => {
    browsing = browse(url, { code });
  });
  await browsing;
  assert.equal(await provider.ownerOf(tokens.access_token), "ann");

  hurry(provider, { expires_in: 0.03 });
  await assert.rejects(deviceFlow(await find(provider), () => {}), /the code expired/);
  hurry(provider, { verification_uri: "javascript:alert(1)" });
  await assert.rejects(deviceFlow(await find(provider), assert.fail), /needs HTTPS/);
  hurry(provider);
  const controller = new AbortController();
  const flow = deviceFlow(await find(provider, controller), () => controller.abort());
  await assert.rejects(flow, { kind: "interrupted" });
});

Deno.test("helpersOf follows git: an empty value clears the list", () => {
  const entries = [
    ["credential.helper", "store"],
    ["credential.smtp://smtp.example.org.helper", "other"],
    ["credential.smtp://oauth.patchpost.invalid.helper", ""],
    ["credential.helper", "cache"],
  ].map(([key, value]) => ({ key, value }));
  assert.deepEqual(helpersOf(new Config(entries)), ["cache"]);
});
