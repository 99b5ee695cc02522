import type { Route } from "../../account/route.ts";
import type { DeliverOptions } from "../../delivery/deliver.ts";
import type { Transport } from "../../transport/transport.ts";
import type { Mode } from "../mode.ts";

/** Where the mails of a run go, settled before any of them is read. */
export interface Destination {
  mode: Mode;
  route: Route;
  transport: Transport;
  /** Where the mails are saved, in that mode. */
  folder?: string;
  imapFolder?: string;
  pace: Pick<DeliverOptions, "retries" | "preflight" | "batch">;
}
