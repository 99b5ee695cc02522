import type * as oauth from "../../account/oauth/hints.ts";
import { NEEDS_CLIENT_ID } from "../../account/oauth/hints.ts";
import type { Wordings } from "../../hint.ts";

export const LOGIN_ADVICE: Wordings<typeof oauth> = {
  "not-signed-in": "Run patchpost --login, with the same --identity if you gave one.",
  "sign-in-ended": "Run patchpost --login again, with the same --identity if you gave one.",
  "helper-kept-nothing":
    "If it never overwrites, run patchpost --logout first, or use another helper.",
  "no-device-flow": "Use --login=browser. It says how to reach this machine from a remote shell.",
  "no-client-id": `${NEEDS_CLIENT_ID.text} docs/login.md says how to get one.`,
  "token-needs-tls": "Use --smtp-encryption=tls or ssl.",
};

export const REFUSED_TOKEN =
  "If you signed in as another user, or without the scope for mail, run patchpost --login again.";
