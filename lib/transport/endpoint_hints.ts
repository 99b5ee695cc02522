import { advice } from "../hint.ts";

export const REGISTER_KEY = advice(
  "endpoint-refused",
  "It takes mail only under a registered key.",
);
export const USE_KNOWN_LIST = advice(
  "endpoint-refused-list",
  "Each mail needs a list that the endpoint knows, or a mail server.",
);
export const CHECK_URL = "Check the endpoint's URL.";
