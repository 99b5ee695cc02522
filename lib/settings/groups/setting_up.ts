import type { Group } from "../option.ts";

export const SETTING_UP = {
  "setup": {
    kind: "switch",
    own: true,
    help: "Find, test and save the settings for an address.",
  },
  "dns-server": {
    kind: "string",
    value: "ip[:port]",
    own: true,
    help: "With --setup: look up the mail server there, not at the system's resolver.",
  },
  "check-smtp": {
    kind: "switch",
    own: true,
    help: "Connect, secure and log in, show each stage, and send nothing.",
  },
  "register": {
    kind: "string",
    value: "challenge",
    optionalValue: true,
    own: true,
    help: "Enrol your key at the endpoint, making one if you have none. The endpoint then mails " +
      "you the challenge that finishes this.",
  },
  "login": {
    kind: "string",
    value: "flow",
    choices: ["browser", "device"],
    optionalValue: true,
    own: true,
    help: "Sign in with OAuth. Default: in the browser if there is one, else by a device code.",
  },
  "logout": { kind: "switch", own: true, help: "Forget the OAuth sign-in." },
  "oauth-client-id": {
    kind: "string",
    config: ["patchpost.oauthClientId"],
    configOnly: true,
    help: "The id of your OAuth client. Where it is set, a sign-in goes before a stored password.",
  },
  "oauth-client-secret": {
    kind: "string",
    config: ["patchpost.oauthClientSecret"],
    configOnly: true,
    help: "That client's secret, where the provider gives one, as Google does.",
  },
  "oauth-issuer": {
    kind: "string",
    config: ["patchpost.oauthIssuer"],
    configOnly: true,
    help: "The URL of the OAuth provider. Google's and Microsoft's mail servers need none.",
  },
  "oauth-scope": {
    kind: "string",
    config: ["patchpost.oauthScope"],
    configOnly: true,
    help: "The scopes that the provider wants for sending mail, with spaces between.",
  },
  "identity": {
    kind: "string",
    value: "name",
    config: ["sendemail.identity"],
    clearable: true,
    help: "Let sendemail.<name>.* and patchpost.<name>.* override the plain keys.",
  },
  "forbid-sendmail-variables": {
    kind: "boolean",
    config: ["sendemail.forbidSendmailVariables"],
    configOnly: true,
    help: "Refuse to run if a sendmail.* key is set, which is a common slip. Default: on.",
  },
  "dump-aliases": { kind: "switch", help: "List the names of all aliases." },
  "translate-aliases": { kind: "switch", help: "Expand the aliases on stdin." },
} as const satisfies Group;
