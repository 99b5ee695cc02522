import type * as attest from "../../attest/hints.ts";
import type * as delivery from "../../delivery/hints.ts";
import type * as endpoint from "../../transport/endpoint_hints.ts";
import { CHOOSE_KEY } from "../../attest/hints.ts";
import type { Wordings } from "../../hint.ts";
import { REGISTER_KEY } from "../../transport/endpoint_hints.ts";

export const DELIVERY_ADVICE: Wordings<
  typeof attest & typeof delivery & typeof endpoint
> = {
  "no-signing-key":
    `${CHOOSE_KEY.text}\n--register makes a key. A mail server needs none, with --no-attest.`,
  "list-perhaps-unknown":
    "Put the list on every mail, with --to or --cc. If the endpoint knows the others, use --force.",
  "endpoint-refused-list":
    "Each mail needs a list that the endpoint knows, even with --reflect.\n" +
    "To send the rest through a mail server: patchpost --resume --no-endpoint",
  "unfit-for-endpoint": "Send this series through a mail server, with --no-endpoint.",
  "no-patch-prefix": "Make the patches with --subject-prefix='PATCH RFC' or the like.",
  "bcc-at-endpoint": "Copy them with --cc, or leave out --bcc. --no-bcc drops those from config.",
  "mail-without-list": "Put the list on every mail, with --to or --cc.",
  "endpoint-refused": `${REGISTER_KEY.text} --register enrols yours.`,
  "no-journal": "Send the patches that did not arrive with --no-thread --in-reply-to=<that>.",
  "damaged-journal": "See in the list's archive what arrived, discard the journal, and send the " +
    "rest with --in-reply-to.",
};
