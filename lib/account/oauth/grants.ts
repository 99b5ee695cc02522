// What OAuth needs of the sandbox.

import type { Grant } from "../../system/sandbox.ts";
import { userFolderGrants } from "../../system/user_folder.ts";
import { httpsGrants } from "../https.ts";
import type { MailAccount } from "./client.ts";
import { endpointGrant } from "./endpoints.ts";
import { readSignIn } from "./stored_sign_in.ts";

/** The port is the system's choice. */
export const REDIRECT_GRANT: Grant = ["net", "127.0.0.1"];

export function providerGrants(endpoints: readonly (string | undefined)[]): Grant[] {
  const urls = endpoints.flatMap((address) => URL.parse(address ?? "") ?? []);
  return [
    ["run", "git"],
    ...userFolderGrants(),
    ...urls.map(endpointGrant),
    ...urls.some(({ protocol }) => protocol === "https:") ? httpsGrants() : [],
  ];
}

export async function signedInGrants(
  account: MailAccount,
  endpoint: "tokenEndpoint" | "revocationEndpoint",
): Promise<Grant[]> {
  return providerGrants([(await readSignIn(account))?.[endpoint]]);
}
