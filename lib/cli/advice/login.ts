import * as hints from "../../account/oauth/hints.ts";

export const LOGIN: Record<string, string> = {
  [hints.SIGN_IN]: "Run patchpost --login, with the same --identity if you gave one.",
  [hints.SIGN_IN_AGAIN]: "Run patchpost --login again, with the same --identity if you gave one.",
  [hints.SIGN_OUT_FIRST]:
    "If it never overwrites, run patchpost --logout first, or use another helper.",
  [hints.USE_BROWSER]:
    "Use --login=browser. It says how to reach this machine from a remote shell.",
  [hints.NEEDS_CLIENT_ID]: `${hints.NEEDS_CLIENT_ID} docs/login.md says how to get one.`,
  [hints.NEEDS_ENCRYPTION]: "Use --smtp-encryption=tls or ssl.",
};

export const REFUSED_TOKEN =
  "If you signed in as another user, or without the scope for mail, run patchpost --login again.";
