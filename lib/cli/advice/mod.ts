// The command's wording of the engine's advice, by its cause.

import { type Hint, hintText } from "../../hint.ts";
import { ARCHIVE_ADVICE } from "./archive.ts";
import { CONNECTION_ADVICE } from "./connection.ts";
import { DELIVERY_ADVICE } from "./delivery.ts";
import { LOGIN_ADVICE } from "./login.ts";
import { MAINTAINERS_ADVICE } from "./maintainers.ts";
import { SERIES_ADVICE } from "./series.ts";
import { WORKFLOW_ADVICE } from "./workflow.ts";

const WORDINGS = {
  ...ARCHIVE_ADVICE,
  ...CONNECTION_ADVICE,
  ...DELIVERY_ADVICE,
  ...LOGIN_ADVICE,
  ...MAINTAINERS_ADVICE,
  ...SERIES_ADVICE,
  ...WORKFLOW_ADVICE,
};

export function withFlags(hint: Hint): string {
  return hintText(hint, WORDINGS);
}
