export const REGISTER_KEY =
  "It takes mail only under a registered key, and only for the lists that it knows.";
