// Invented sign-ins, and calls of the vault that keeps them.

import { installHelper, withVault } from "./credential_helper.ts";
import { World } from "./world.ts";

export const ANN = { user: "ann@example.org", host: "smtp.example.org" };
export const BO = { ...ANN, user: "bo@example.org" };
export const OWNER = "ann@example.org at smtp.example.org";
export const CLIENT = {
  issuer: "https://id.example.org",
  tokenEndpoint: "https://id.example.org/token",
  clientId: "invented-client",
};

export function signIn(length = 40) {
  const refreshToken = crypto.getRandomValues(new Uint8Array(length)).toBase64().slice(0, length);
  return { ...CLIENT, refreshToken };
}

export const format1 = (one) => String(new URLSearchParams({ format: "1", owner: OWNER, ...one }));

export function startVault(habits) {
  const world = new World({ repository: false });
  /** Gives the result of each call, or its error's message. */
  const call = (...calls) =>
    withVault(world, async (vault, calls) => {
      const results = [];
      for (const [name, ...args] of calls) {
        results.push(await vault[name](...args).catch((error) => error.message));
      }
      return results;
    }, calls);
  const helper = installHelper(world, habits);
  return { world, helper, call, [Symbol.dispose]: () => world[Symbol.dispose]() };
}
export const write = (one, account = ANN) => ["writeSignIn", account, one];
export const [READ, ERASE] = [["readSignIn", ANN], ["eraseSignIn", ANN]];
export const TRY = ["demandHelper", { entries: [{ key: "credential.helper", value: "any" }] }, ANN];
