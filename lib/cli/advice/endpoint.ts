import { CHOOSE_KEY } from "../../attest/hints.ts";
import {
  ADD_A_LIST,
  ADD_A_LIST_OR_FORCE,
  DROP_BCC,
  SAY_PATCH,
  USE_MAIL_SERVER,
} from "../../delivery/hints.ts";
import { REGISTER_KEY, USE_KNOWN_LIST } from "../../transport/endpoint_hints.ts";
import { ANSWER_BY_MAIL } from "../../workflow/hints.ts";

export const ENDPOINT: Record<string, string> = {
  [CHOOSE_KEY]:
    `${CHOOSE_KEY}\n--register makes a key. A mail server needs none, with --no-attest.`,
  [ADD_A_LIST_OR_FORCE]:
    "Put the list on every mail, with --to or --cc. If the endpoint knows the others, use --force.",
  [USE_KNOWN_LIST]: "Each mail needs a list that the endpoint knows, even with --reflect.\n" +
    "To send the rest through a mail server: patchpost --resume --no-endpoint",
  [USE_MAIL_SERVER]: "Send this series through a mail server, with --no-endpoint.",
  [SAY_PATCH]: "Make the patches with --subject-prefix='PATCH RFC' or the like.",
  [DROP_BCC]: "Copy them with --cc, or leave out --bcc. --no-bcc drops those from config.",
  [ADD_A_LIST]: "Put the list on every mail, with --to or --cc.",
  [REGISTER_KEY]: `${REGISTER_KEY} --register enrols yours.`,
  [ANSWER_BY_MAIL]: "Answer through a mail server, with --no-endpoint, or in your mail program.",
};
