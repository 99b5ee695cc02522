export const SIGN_IN = "Sign in with OAuth.";
export const SIGN_IN_AGAIN = "Sign in with OAuth again.";
export const USE_BROWSER = "Sign in with a browser.";
export const NEEDS_CLIENT_ID =
  "Set patchpost.oauthClientId to the id of an OAuth client of your own.";
export const NEEDS_ENCRYPTION = "Turn encryption on.";
export const SIGN_OUT_FIRST = "If it never overwrites, sign out first, or use another helper.";
