/** Why a chain is not accepted. */
export interface Fault {
  /** "unsupported" is a limit of this program: the chain may be good, and OpenSSL may take it. */
  kind: "untrusted" | "unsupported";
  reason: string;
}

export function untrusted(reason: string): Fault {
  return { kind: "untrusted", reason };
}

export function unsupported(reason: string): Fault {
  return { kind: "unsupported", reason };
}

/** Puts the subject before a reason that has none. */
export function about(subject: string, fault: Fault | undefined): Fault | undefined {
  return fault && { ...fault, reason: `${subject} ${fault.reason}` };
}
