// A sign-in as the passwords of a credential helper's entries. docs/formats.md describes them.

/** With its header, a part stays well below a line of 1,024 bytes, the least that helpers take. */
const DATA_LENGTH = 740;
export const LONGEST_PART = 800;
export const MAX_PARTS = 64;

const FIRST_PART = /^format=2&parts=([1-9]\d?)&sum=([\da-f]{32})&data=(.*)$/;
const LATER_PART = "format=2&data=";

/** Who the client is to its provider, and where it asks. */
export interface Registration {
  issuer: string;
  tokenEndpoint: string;
  revocationEndpoint?: string;
  clientId: string;
  clientSecret?: string;
  /** The secret goes in the request's body, unless this is "basic". */
  secretIn?: string;
}

/** All that a renewal needs. No later change of config can send the token elsewhere. */
export interface SignIn extends Registration {
  refreshToken: string;
}

export interface SlotContents {
  owner: string;
  /** The higher is the newer. Format 1 counts as 0. */
  serial: number;
  /** What the helper was seen to erase at a time: one "entry", or all of a "host". */
  erases?: string;
  signIn: SignIn;
}

async function checksum(text: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text));
  return new Uint8Array(digest, 0, 16).toHex();
}

function parse(query: string): SlotContents | undefined {
  const { format: _, owner, serial, erases, ...fields } = Object.fromEntries(
    new URLSearchParams(query),
  );
  const { issuer, tokenEndpoint, clientId, refreshToken } = fields;
  if (!URL.canParse(tokenEndpoint) || !issuer || !clientId || !refreshToken) return undefined;
  const signIn = { ...fields, issuer, tokenEndpoint, clientId, refreshToken };
  return { owner, serial: Number(serial) || 0, erases, signIn };
}

/** A helper may answer any question with a password that patchpost never stored. */
export function isEntry(password: string): boolean {
  return password.startsWith("format=");
}

/** An entry that holds nothing, and is like no other. */
export function filler(length = 0): string {
  return `format=2&unused=${crypto.randomUUID()}`.padEnd(length, crypto.randomUUID());
}

export function isFiller(entry: string): boolean {
  return entry.startsWith("format=2&unused=");
}

export function openFormat1(entry = ""): SlotContents | undefined {
  return new URLSearchParams(entry).get("format") === "1" ? parse(entry) : undefined;
}

export async function splitIntoEntries(
  { signIn, serial, ...rest }: SlotContents,
  length = DATA_LENGTH,
): Promise<string[]> {
  const fields = Object.entries({ serial: String(serial), ...rest, ...signIn });
  const query = String(new URLSearchParams(fields.filter(([, value]) => value)));
  const slices: string[] = [];
  for (let at = 0; at < query.length; at += length) slices.push(query.slice(at, at + length));
  const header = `format=2&parts=${slices.length}&sum=${await checksum(query)}&data=`;
  return slices.map((slice, index) => (index === 0 ? header : LATER_PART) + slice);
}

/** How many parts the first one announces, or 0 if it is no first part. */
export function countParts(first = ""): number {
  return Number(FIRST_PART.exec(first)?.[1] ?? 0);
}

/** Gives nothing if a part is missing, cut short or from another sign-in. */
export async function joinEntries(
  [first = "", ...later]: string[],
): Promise<SlotContents | undefined> {
  const [, , sum, start = ""] = FIRST_PART.exec(first) ?? [];
  const query = start + later.map((part) => part.slice(LATER_PART.length)).join("");
  return await checksum(query) === sum ? parse(query) : undefined;
}
