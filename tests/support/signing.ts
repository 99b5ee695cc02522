// An ed25519 key in patatt's place, and a check of signatures that shares no code with the command.

import { Buffer } from "node:buffer";
import { createHash, generateKeyPairSync, verify } from "node:crypto";
import { parseMail } from "./world.ts";

export function giveKey(world, name = "work") {
  const { privateKey, publicKey } = generateKeyPairSync("ed25519");
  const { d, x } = privateKey.export({ format: "jwk" });
  const [secret, text] = [d, x].map((one) => Buffer.from(one, "base64url").toString("base64"));
  const path = world.write(`${world.root}/.local/share/patatt/private/${name}.key`, secret);
  world.config({ "patatt.signingkey": `ed25519:${name}`, "user.email": "ann@example.org" });
  return { secret, text, path, publicKey };
}

const sha256 = (text) => createHash("sha256").update(text, "latin1").digest();

/** Whether the mail has exactly one signature, and that holds by patatt's README. */
export function isSigned(world, { raw }, { publicKey }) {
  const { head, header } = parseMail(raw);
  if (head.match(/^X-Developer-Signature:/gim)?.length !== 1) return false;
  world.write(
    `${world.root}/mail`,
    Buffer.from(raw).toString("latin1").replaceAll("\r\n", "\n")
      .split("").map((one) => one.charCodeAt(0)),
  );
  const script = "git mailinfo --encoding=utf-8 --no-scissors m p <mail; cat m p >body";
  const { stdout } = new Deno.Command("sh", { args: ["-c", script], cwd: world.root }).outputSync();
  const info = (name) =>
    new RegExp(`^${name}: (.*)`, "m").exec(Buffer.from(stdout).toString("latin1"))[1];
  const body = `${
    Buffer.from(Deno.readFileSync(`${world.root}/body`)).toString("latin1").replace(/[\r\n]+$/, "")
  }\n`
    .replace(/\r*\n/g, "\r\n");
  const value = header("X-Developer-Signature");
  const tags = Object.fromEntries(
    value.replaceAll(" ", "").split(";").map((tag) => tag.split(/=(.*)/)),
  );
  const seen = { from: `${info("Author")} <${info("Email")}>`, subject: info("Subject") };
  const lines = tags.h.split(":").map((name) => `${name}:${seen[name] ?? header(name)}\r\n`);
  const digest = sha256(
    `${lines.join("")}x-developer-signature:${value.replace(/(; b=).*/, "$1")}`,
  );
  return tags.bh === sha256(body).toString("base64") &&
    verify(null, digest, publicKey, Buffer.from(tags.b, "base64").subarray(0, 64));
}

/** All that is on disk under the world's git directory, as text. */
export function everythingKept(world, folder = ".git/patchpost") {
  return world.list(folder).map((name) => {
    const path = `${folder}/${name}`;
    return Deno.statSync(world.path(path)).isDirectory
      ? everythingKept(world, path)
      : world.read(path);
  }).join("\n");
}
