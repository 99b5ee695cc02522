export const REGISTER_KEY = "It takes mail only under a registered key.";
export const USE_KNOWN_LIST = "Each mail needs a list that the endpoint knows, or a mail server.";
export const CHECK_URL = "Check the endpoint's URL.";
