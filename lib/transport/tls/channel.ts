/** A `Deno.Conn` is one. Its streams are not used, since they allocate a buffer for every read. */
export interface Channel {
  /** Gives how many bytes it has read, or null at the end. */
  read(buffer: Uint8Array): Promise<number | null>;
  /** Gives how many bytes it has written. */
  write(data: Uint8Array): Promise<number>;
  close(): void;
}

/** A channel after its TLS handshake. */
export interface Secured {
  channel: Channel;
  /** What is known of the protocol and the certificate. */
  description: string;
}

/** Closes a channel that may have closed itself. */
export function shut(channel: Pick<Channel, "close">): void {
  try {
    channel.close();
  } catch (error) {
    if (!(error instanceof Deno.errors.BadResource)) throw error;
  }
}

/** The server's certificate was refused. */
export class UntrustedError extends Error {
  readonly kind: "untrusted" | "unsupported" | "not pinned" | "unverifiable";
  /** Absent on the strict stack, which does not show the certificate. */
  readonly fingerprint?: string;

  constructor(kind: UntrustedError["kind"], reason: string, fingerprint?: string) {
    super(reason);
    this.kind = kind;
    this.fingerprint = fingerprint;
  }
}
