// Where both of Deno's TLS stacks refuse a chain only because they lack something. Both verify with
// rustls-webpki.

import { type Certificate, EXTENSION } from "./certificate.ts";
import { constrainsDirectory } from "./names.ts";
import { hasUnusualSalt } from "./signature.ts";

/** The stacks refuse these where they are critical. OpenSSL, as git sets it up, passes over them. */
const PASSED_OVER = [
  EXTENSION.policies,
  EXTENSION.policyMappings,
  EXTENSION.policyConstraints,
  EXTENSION.inhibitAnyPolicy,
  EXTENSION.netscapeType,
];

/** Whether a verified path, from the server up, has something that only the guard implements. */
export function isBeyondDeno(path: readonly Certificate[]): boolean {
  // Of a root, the stacks read only the name, the key and the constraints.
  const belowRoot = path.slice(0, -1);
  return path.slice(1).some(constrainsDirectory) || belowRoot.some(hasUnusualSalt) ||
    belowRoot.some(({ critical }) => critical.some((id) => PASSED_OVER.includes(id)));
}
