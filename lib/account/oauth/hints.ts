import { advice } from "../../hint.ts";

export const SIGN_IN = advice("not-signed-in", "Sign in with OAuth.");
export const SIGN_IN_AGAIN = advice("sign-in-ended", "Sign in with OAuth again.");
export const USE_BROWSER = advice("no-device-flow", "Sign in with a browser.");
export const NEEDS_CLIENT_ID = advice(
  "no-client-id",
  "Set patchpost.oauthClientId to the id of an OAuth client of your own.",
);
export const NEEDS_ENCRYPTION = advice("token-needs-tls", "Turn encryption on.");
export const SIGN_OUT_FIRST = advice(
  "helper-kept-nothing",
  "If it never overwrites, sign out first, or use another helper.",
);
