// What the strict stack means by the words with which it refuses a certificate.

import { type Fault, unsupported, untrusted } from "./fault.ts";

/** Its words for what it lacks. The guard may know better. */
const LACKS: [words: RegExp, reason: string][] = [
  [
    /UnsupportedCriticalExtension/,
    "it or an issuer has a critical extension that Deno does not know",
  ],
  [/UnsupportedSignatureAlgorithm/, "a signature in its chain uses an algorithm that Deno lacks"],
  [
    /NameConstraintViolation/,
    "an issuer's name constraints rule it out, or are of a type that Deno lacks",
  ],
];

export function strictLack(words: string): Fault | undefined {
  const reason = LACKS.find(([pattern]) => pattern.test(words))?.[1];
  return reason ? unsupported(reason) : undefined;
}

/** A refusal by the strict stack, where the guard has nothing to add. */
export function strictFault(words: string): Fault {
  if (/BadSignature/.test(words)) {
    return untrusted("a signature is wrong, or comes from a key that is too weak");
  }
  // A certificate that signs itself is often marked so, and can be trusted by itself.
  const isVerdict = /UnknownIssuer|CaUsedAsEndEntity|expired|not valid|does not allow/i.test(words);
  return isVerdict ? untrusted(words) : strictLack(words) ?? unsupported(`Deno says ${words}`);
}
