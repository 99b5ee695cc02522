// Which hosts a certificate is for (RFC 6125), and which it may vouch for (RFC 5280 4.2.1.10).

import { type Certificate, EXTENSION } from "./certificate.ts";
import { context, Der, TAG } from "./der.ts";
import { canonicalName } from "./distinguished_name.ts";
import { type Fault, unsupported, untrusted } from "./fault.ts";

/** A GeneralName. */
interface Name {
  tag: number;
  value: Uint8Array;
}

const DNS = 0x82;
const ADDRESS = 0x87;
const DIRECTORY = context(4);
const OTHER = context(0);
const EMAIL = 0x81;
const COMMON_NAME = "550403";
const UTF8_MAILBOX = "06082b06010505070809";
const EMAIL_ATTRIBUTE = "2a864886f70d010901";

const decoder = new TextDecoder("latin1");

function lowerCased(value: Uint8Array): string {
  return decoder.decode(value).toLowerCase();
}

function takeName(list: Der): Name {
  const tag = list.tag!;
  const content = list.take();
  return { tag, value: (tag === DIRECTORY ? content.last(TAG.sequence) : content).bytes };
}

function altNames({ extensions }: Certificate): Name[] {
  const list = new Der(extensions.get(EXTENSION.altNames) ?? new Uint8Array());
  const names: Name[] = [];
  while (list.tag !== undefined) names.push(takeName(list));
  return names;
}

function attributes({ subject }: Certificate, id: string): Uint8Array[] {
  return new Der(subject).all(TAG.set).flatMap((set) => set.all(TAG.sequence))
    .filter((pair) => pair.take(TAG.oid).bytes.toHex() === id)
    .map((pair) => pair.take().bytes);
}

/** Its alternative names. The common name counts only where none of those is a host name. */
function serverNames(certificate: Certificate): Name[] {
  const names = altNames(certificate);
  if (names.some(({ tag }) => tag === DNS)) return names;
  const [common] = attributes(certificate, COMMON_NAME);
  return common ? [...names, { tag: DNS, value: common }] : names;
}

/** The bytes of an IP address in hex, or undefined for a host name. */
export function ipAddressOf(host: string): string | undefined {
  if (/^\d+(\.\d+){3}$/.test(host)) return Uint8Array.from(host.split("."), Number).toHex();
  const halves = URL.parse(`http://[${host}]`)?.hostname.slice(1, -1).split("::")
    .map((half) => half.split(":").map((group) => group && group.padStart(4, "0")).join(""));
  return halves && halves[0].padEnd(32 - (halves[1]?.length ?? 0), "0") + (halves[1] ?? "");
}

/** Gives the test of whether a certificate is for `host`. It throws for malformed names. */
export function namesHost(host: string): (certificate: Certificate) => boolean {
  const address = ipAddressOf(host);
  const name = host.toLowerCase().replace(/\.$/, "");
  // A wildcard stands for one whole label, and never directly below a top-level domain.
  const wildcard = name.replace(/^[^.]+(?=\.[^.]+\.)/, "*");
  return (certificate) =>
    address
      ? altNames(certificate).some(({ tag, value }) => tag === ADDRESS && value.toHex() === address)
      : serverNames(certificate)
        .some(({ tag, value }) => tag === DNS && [name, wildcard].includes(lowerCased(value)));
}

/** Why a certificate is not for `host`. */
export function hostFault(certificate: Certificate, host: string): Fault | undefined {
  if (namesHost(host)(certificate)) return undefined;
  const isInCn = attributes(certificate, COMMON_NAME).map(lowerCased).includes(host.toLowerCase());
  return untrusted(
    isInCn
      ? `it has ${host} only in its CN, and not among its alternative names`
      : `it is not for ${host}`,
  );
}

/** Undefined where this cannot tell. */
function isWithin({ tag, value }: Name, base: Uint8Array): boolean | undefined {
  if (tag === ADDRESS) {
    return base.length === 2 * value.length &&
      value.every((byte, at) => ((byte ^ base[at]) & base[value.length + at]) === 0);
  }
  if (tag === DIRECTORY) return canonicalName(value).startsWith(canonicalName(base));
  if (tag !== DNS) return undefined;
  const [name, domain] = [lowerCased(value), lowerCased(base)];
  if (!domain || name === domain || name.endsWith(domain.replace(/^\.?/, "."))) return true;
  // A wildcard may stand for the very name that is ruled out.
  return name === domain.replace(/^[^.]+/, "*") ? undefined : false;
}

function constraintsOf({ extensions }: Certificate): { permitted: Name[]; excluded: Name[] } {
  const constraints = new Der(extensions.get(EXTENSION.nameConstraints) ?? new Uint8Array());
  const [permitted, excluded] = [0, 1].map((n) =>
    constraints.optional(context(n))?.all(TAG.sequence).map((subtree) => {
      const base = takeName(subtree);
      subtree.finish();
      return base;
    }) ?? []
  );
  constraints.finish();
  return { permitted, excluded };
}

export function constrainsDirectory(issuer: Certificate): boolean {
  const { permitted, excluded } = constraintsOf(issuer);
  return [...permitted, ...excluded].some(({ tag }) => tag === DIRECTORY);
}

/** Why `issuer`'s name constraints do not surely admit all names of a certificate below it. */
export function constraintFault(
  issuer: Certificate,
  below: Certificate,
  isServer: boolean,
): Fault | undefined {
  if (!issuer.extensions.has(EXTENSION.nameConstraints)) return undefined;
  const { permitted, excluded } = constraintsOf(issuer);
  const names = [
    ...isServer ? serverNames(below) : altNames(below),
    ...attributes(below, EMAIL_ATTRIBUTE).map((value) => ({ tag: EMAIL, value })),
    // An empty subject is no name.
    ...below.subject.length > 0 ? [{ tag: DIRECTORY, value: below.subject }] : [],
  ];
  let isSure = true;
  for (const name of names) {
    // OpenSSL holds an international address, which is an otherName, to the constraints on email.
    const isMailbox = name.tag === OTHER && name.value.toHex().startsWith(UTF8_MAILBOX);
    const tags = isMailbox ? [OTHER, EMAIL] : [name.tag];
    const [allowed, barred] = [permitted, excluded].map((bases) =>
      bases.filter(({ tag }) => tags.includes(tag)).map(({ value }) => isWithin(name, value))
    );
    if (barred.includes(true) || (allowed.length > 0 && allowed.every((one) => one === false))) {
      return untrusted("an issuer may not vouch for its names");
    }
    isSure &&= !barred.includes(undefined) && (allowed.length === 0 || allowed.includes(true));
  }
  return isSure ? undefined : unsupported(
    "an issuer has a name constraint on email, URIs, other names or part of a wildcard",
  );
}
