// --login, --logout and sending with their token. The provider and the mail server are on loopback.

import assert from "node:assert/strict";
import { text } from "node:stream/consumers";
import { startSink, tlsFixture } from "../../scripts/servers/sink.ts";
import {
  browse,
  CLIENT_SECRET,
  runInvited,
  startAuthorizationServer,
} from "../support/authorization_server.ts";
import { installHelper } from "../support/credential_helper.ts";
import { assertFails, assertOneThread, TO, until, World } from "../support/world.ts";

const PASSWORD = "pass-s3cret";

/** A user whose config is ready for --login, and who still has a password stored for another port. */
async function startScene({ client = "public", sink: sinkOptions, ...options } = {}) {
  const stack = new AsyncDisposableStack();
  const world = stack.use(new World());
  const provider = stack.use(await startAuthorizationServer(options));
  const logins = [];
  const sink = stack.use(
    await startSink({
      authMethods: ["PLAIN", "XOAUTH2"],
      authOptional: false,
      allowInsecureAuth: true,
      async onAuth({ method, username, accessToken, password }, _, done) {
        logins.push(accessToken ?? password);
        const owner = method === "PLAIN"
          ? password === PASSWORD && "ann"
          : await provider.ownerOf(accessToken);
        done(owner === username ? null : new Error("no"), { user: `${owner} by ${method}` });
      },
      ...sinkOptions,
    }),
  );
  world.config({
    "credential.helper": "store",
    "sendemail.smtpServer": `127.0.0.1:${sink.port}`,
    "sendemail.smtpUser": "ann",
    "patchpost.oauthIssuer": provider.issuer,
    "patchpost.oauthScope": "openid mail",
    "patchpost.oauthClientId": client,
  });
  world.env.GIT_ASKPASS = world.script("askpass", `echo asked >${world.path("asked")}; echo typed`);
  const store = `${world.root}/.git-credentials`;
  const passwordLine = `smtp://ann:${PASSWORD}@127.0.0.1%3a${sink.port}\n`;
  world.write(store, "");
  return {
    world,
    provider,
    sink,
    logins,
    passwordLine,
    stored: () => world.read(store),
    storePassword: () => world.write(store, passwordLine),
    async signIn(options) {
      const result = await runInvited(world, ["--login=browser"], browse, options);
      assert.equal(result.code, 0, result.stderr);
      return result;
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

Deno.test("from --login to --logout, tokens go only to the helper and the server", async () => {
  await using scene = await startScene({ client: "private", tls: true });
  const { world, provider, sink, stored } = scene;
  scene.storePassword();
  world.config({ "patchpost.oauthClientSecret": CLIENT_SECRET });
  assertFails(await world.run(["--login"]), 75, /OAuth failed: cannot use 127.*certificate/);
  Object.assign(world.env, {
    SSL_CERT_FILE: tlsFixture("ca.pem"),
    GIT_TRACE: `${world.root}/trace`,
  });
  const browser = world.script("browser", `printf '%s\\n' "$@" >"$0.new"; mv "$0.new" "$0.args"`);
  const signedIn = await scene.signIn({ env: { BROWSER: `${browser} --url=%s:other` } });
  await until(() => world.list(".").includes("browser.args"));
  assert.equal(world.read("browser.args"), `--url=${/https:\S+/.exec(signedIn.stdout)}\n`);

  const sent = await world.ok([TO, "--smtp-debug=1", world.patches(2)]);
  assert.deepEqual(sink.arrivals.map(({ user }) => user), ["ann by XOAUTH2", "ann by XOAUTH2"]);
  const checked = await world.ok(["--check-smtp"]);
  assert.match(checked.stdout, /^ok +token +OAuth, good for 60 min\nok +AUTH/m);
  assert.deepEqual(
    provider.issued.map(({ refresh_token }) => stored().includes(refresh_token)),
    [false, false, true],
  );
  const seen = JSON.stringify([signedIn, sent, checked]) + world.read(world.env.GIT_TRACE);
  const tokens = provider.issued.flatMap((one) => [one.access_token, one.refresh_token]);
  assert.deepEqual([CLIENT_SECRET, ...tokens].filter((one) => seen.includes(one)), []);

  world.git("config", "--global", "--unset", "patchpost.oauthClientSecret");
  await scene.signIn();
  assert.match((await world.ok(["--logout"])).stdout, /Signed ann at 127.0.0.1 out/);
  assert.equal(await provider.ownerOf(provider.issued.at(-1).access_token), undefined);
  assert.equal(stored(), scene.passwordLine);
  await world.ok([TO, "out/0001.patch"]);
  assert.equal(sink.arrivals.at(-1).user, "ann by PLAIN");
});

Deno.test("runs at once take turns with a rotating token, and a short one is renewed", async () => {
  await using scene = await startScene({ ttl: { AccessToken: 50 } });
  const { world, provider, logins } = scene;
  await scene.signIn();
  world.config({ "sendemail.smtpPass": "left over" });
  // Slow enough that, without the lock, each run would have read the same token.
  provider.intercept = (_, next) => new Promise((done) => setTimeout(done, 300)).then(next);
  world.patches(4);
  const send = (...names) =>
    world.ok([TO, "--batch-size=1", ...names.map((n) => `out/000${n}.patch`)]);
  await Promise.all([send(1, 2), send(3, 4)]);
  assert.equal(new Set(logins).size, 4);
});

Deno.test("a revoked grant stops before the first mail, and --resume follows a new sign-in", async () => {
  await using scene = await startScene();
  const { world, provider, sink } = scene;
  await scene.signIn();
  await provider.revokeAll();
  const stopped = await world.run([TO, world.patches(2)]);
  assertFails(stopped, 69, /invalid_grant/, /Run patchpost --login again/, /Nothing was sent/);
  assert.deepEqual(scene.logins, []);
  await scene.signIn();
  world.git("config", "--global", "--remove-section", "patchpost");
  await world.ok(["--resume"]);
  assertOneThread(sink.arrivals.map(({ raw }) => raw), 2);
  assert.ok(!world.list(".").includes("asked"));
});

Deno.test("a repository's config cannot send a token or a secret elsewhere", async () => {
  await using scene = await startScene();
  using other = await startAuthorizationServer();
  const { world, sink, logins } = scene;
  await scene.signIn();
  world.git("config", "patchpost.oauthIssuer", other.issuer);
  await world.ok([TO, world.patches(1)]);
  assertFails(await world.run(["--login"]), 64, /oauthIssuer in .git\/config would send/);
  assert.deepEqual(other.requests, []);

  world.git("config", "--unset", "patchpost.oauthIssuer");
  world.git("config", "sendemail.smtpServer", `localhost:${sink.port}`);
  assertFails(await world.run([TO, "out"]), 64, /ann at localhost is not signed in/, /--login/);
  assertFails(await world.run(["--login"]), 64, /smtpServer in .git\/config would send/);
  assert.equal(logins.length, 1);
  assert.ok(!world.list(".").includes("asked"));
});

Deno.test("--login says before any request that no helper would keep the token", async () => {
  await using scene = await startScene();
  const { world, provider } = scene;
  world.git("config", "credential.helper", "");
  assertFails(await world.run(["--login"]), 64, /git has no credential helper/);
  world.git("config", "--add", "credential.helper", "!echo password=always; :");
  assertFails(await world.run(["--login"]), 64, /does not give back what it is given/);
  assert.deepEqual(provider.requests, []);
  assert.ok(!world.list(".").includes("asked"));
});

Deno.test("a rotated token that the helper loses still serves the run, with a warning", async () => {
  await using scene = await startScene({ ttl: { AccessToken: 50 } });
  const { world, logins } = scene;
  await scene.signIn();
  world.git("config", "credential.helper", "");
  world.git(
    "config",
    "--add",
    "credential.helper",
    "!f() { [ $1 != get ] || git credential-store get; }; f",
  );
  const { stderr } = await world.ok([TO, "--batch-size=1", world.patches(2)]);
  assert.match(stderr, /did not keep the sign-in[^]*--login again/);
  assert.equal(new Set(logins).size, 2);
  assertFails(await world.run(["--logout"]), 64, /did not erase/);
});

Deno.test("an entry of format 1 is renewed, also in a helper that does not overwrite", async () => {
  await using scene = await startScene();
  const { world, provider } = scene;
  await scene.signIn();
  const entry = `format=1&owner=ann+at+127.0.0.1&issuer=${provider.issuer}&clientId=public&` +
    `tokenEndpoint=${provider.issuer}/token&refreshToken=${provider.issued[0].refresh_token}`;
  const helper = installHelper(world, "keeps-first");
  helper.put("ann at 127.0.0.1", entry);
  assert.equal((await world.ok([TO, world.patches(1)])).stderr, "");
  assert.deepEqual(
    helper.entries().map((one) => one.includes(provider.issued[1].refresh_token)),
    [true],
  );
});

Deno.test("a long token fits a small helper, and outlives a second --login that fails", async () => {
  await using scene = await startScene();
  const { world, provider } = scene;
  const helper = installHelper(world);
  const padding = "0123456789".repeat(300);
  provider.intercept = async (ctx, next) => {
    if (ctx.path.startsWith("/token")) {
      ctx.req.body = (await text(ctx.req)).replace(padding, "");
    }
    await next();
    if (ctx.body?.refresh_token) ctx.body.refresh_token += padding;
  };
  world.env.LIMIT = "500";
  assertFails(await world.run(["--login"]), 64, /does not give back/);
  assert.deepEqual(provider.requests, []);
  world.env.LIMIT = "1000";
  await scene.signIn();
  await world.ok(["--check-smtp"]);

  const failed = await runInvited(world, ["--login=browser"], browse, { env: { REFUSE: "sum=" } });
  assertFails(failed, 64, /did not keep the sign-in.*it said: \\x1b\[2Jno room for/);
  assert.doesNotMatch(failed.stderr, /01234567/);
  await world.ok(["--check-smtp"]);
  await world.ok(["--logout"]);
  assert.deepEqual(helper.entries(), []);
});

Deno.test("each identity has its own sign-in, which works in a printed sandbox", async () => {
  await using scene = await startScene();
  const { world, sink } = scene;
  world.config({ "sendemail.work.smtpUser": "bo" });
  const confined = async (...args) => {
    const flags = (await world.ok([...args, "--print-permissions"])).stdout.trim().split(" ");
    return [Deno.execPath(), "run", "--quiet", "--no-prompt", ...flags, world.command.at(-1)];
  };
  await scene.signIn();
  // The provider refuses a public client that shows a secret.
  world.config({
    "patchpost.oauthClientSecret": "other",
    "patchpost.work.oauthClientId": "public",
  });
  const command = await confined("--login=browser", "--identity=work");
  const asBo = (url) => browse(url, { user: "bo" });
  await runInvited(world, ["--login=browser", "--identity=work"], asBo, { command });
  const args = [TO, "--identity=work", "--from=bo@example.org", world.patches(1)];
  await world.ok(args, { command: await confined(...args) });
  await world.ok([TO, "out"]);
  assert.deepEqual(sink.arrivals.map(({ user }) => user), ["bo by XOAUTH2", "ann by XOAUTH2"]);
});

Deno.test("stray requests change nothing; a wrong state, a refusal and Ctrl-C end it", async () => {
  await using scene = await startScene();
  const login = (act) => runInvited(scene.world, ["--login=browser"], act);
  const forged = (url) => {
    if (url.searchParams.has("code")) url.searchParams.set("state", "forged");
    return url;
  };
  assertFails(await login((url) => browse(url, { edit: forged })), 69, /state of another sign-in/);
  assertFails(await login((url) => browse(url, { refuses: true })), 69, /refused.*access_denied/);
  assertFails(await login((_, { child }) => child.kill("SIGINT")), 130, /interrupted/);
  assert.ok(!scene.provider.requests.includes("/token"));
  assert.equal(scene.stored(), "");

  let idle;
  const { code } = await login(async (url) => {
    const redirect = new URL(new URL(url).searchParams.get("redirect_uri"));
    for (const path of ["/favicon.ico", "/", "/?code=x", "/x?code=x&state=y"]) {
      const response = await fetch(new URL(path, redirect));
      await response.body?.cancel();
      assert.equal(response.status, 404);
    }
    idle = await Deno.connect({ hostname: "127.0.0.1", port: Number(redirect.port) });
    await idle.write(new TextEncoder().encode("GET / HTTP/1.1\r\n"));
    await browse(url);
  });
  idle.close();
  assert.equal(code, 0);
});

Deno.test("a provider's words cannot move the cursor, forge a line or show the token", async () => {
  await using scene = await startScene();
  const { world, provider } = scene;
  await scene.signIn();
  const [{ refresh_token: token }] = provider.issued;
  provider.intercept = (ctx) => {
    ctx.status = 400;
    ctx.body = { error: "invalid_grant", error_description: `\x1b[2J${token}\nhint: forged` };
  };
  const result = await world.run(["--check-smtp"]);
  assertFails(result, 69, /invalid_grant: \\x1b\[2J\[hidden\] hint: forged\n/);
  assert.match(result.stdout, /^FAILED +token$/m);

  provider.intercept = (ctx) => {
    ctx.body = { token_type: "Bearer", access_token: "a\x01user=bo", id_token: "never read" };
  };
  assertFails(await world.run(["--check-smtp"]), 69, /access token is not plain text/);
});

Deno.test("a run without OAuth asks git for nothing more than its password", async () => {
  await using scene = await startScene();
  const { world } = scene;
  scene.storePassword();
  const env = { GIT_TRACE: `${world.root}/trace` };
  await world.ok([TO, "--smtp-auth=PLAIN", world.patches(1)], { env });
  assert.deepEqual(world.read(env.GIT_TRACE).match(/(?<=built-in: git credential )\w+/g), [
    "fill",
    "approve",
  ]);
});

Deno.test("--setup offers the configured provider, and signs in", async () => {
  await using scene = await startScene();
  const { world, sink } = scene;
  world.git("config", "--global", "--remove-section", "sendemail");
  // Nothing listens on that port, so the lookups fail.
  const { code, stdout } = await runInvited(
    world,
    ["--setup", "--dns-server=127.0.0.1:1"],
    browse,
    {
      answers: `ann@example.org\n127.0.0.1:${sink.port}\nnone\nann\n\n\ny\n`,
      env: { BROWSER: "true" },
    },
  );
  assert.equal(code, 0);
  assert.match(stdout, /Sign in with OAuth at http:[^]*Signed in as ann[^]*ok +token/);
  await world.ok([TO, world.patches(1)]);
  assert.equal(sink.arrivals[0].user, "ann by XOAUTH2");
});

Deno.test("a second --login revokes the first one's token", async () => {
  await using scene = await startScene();
  const { world } = scene;
  await scene.signIn();
  const first = scene.stored();
  await scene.signIn();
  await world.ok(["--check-smtp"]);
  world.write(`${world.root}/.git-credentials`, first);
  assertFails(await world.run(["--check-smtp"]), 69, /invalid_grant/);
});

Deno.test("--logout erases what is left of a sign-in that is not whole", async () => {
  await using scene = await startScene();
  const helper = installHelper(scene.world);
  helper.put("ann at 127.0.0.1 #b3", "format=2&data=left");
  assert.match((await scene.world.ok(["--logout"])).stdout, /was not signed in/);
  assert.deepEqual(helper.entries(), []);
});
