// Addresses as people write them in trailers, flags and alias files, which is looser than RFC 5322.

import { remembering } from "../remembering.ts";
import { decodeWords, encodeWords, splitLongWords } from "./encoded_words.ts";
import { isAscii, recode } from "./text.ts";

export interface NamedAddress {
  /** The display name, unquoted and decoded. */
  readonly name: string;
  readonly address: string;
  /** The form for a header: ASCII but for the address, and quoted where it must be. */
  readonly text: string;
}

const SPECIALS = /[[\]()<>@,;:\\".]/;
const QUOTED_STRING = /^"(?:[^"\\]|\\.)*"$/;
const CONTROLS = /[\x00-\x1f\x7f]+/g;

/** The index after the quoted string, comment or <address> that opens at `start`; -1 if unclosed. */
function groupEnd(text: string, start: number): number {
  const closer = { '"': '"', "(": ")", "<": ">" }[text[start]];
  for (let at = start + 1, depth = 1; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === closer && --depth === 0) return at + 1;
    else if (text[at] === "(" && closer === ")") depth++;
  }
  return -1;
}

/**
 * The same for a comment that is never closed, as when get_maintainer.pl cuts "FOO (BAR)" short. It
 * takes in no later address.
 */
function looseCommentEnd(text: string, start: number): number {
  const next = text.indexOf("@", start);
  const span = text.slice(start, next < 0 ? undefined : next);
  const length = span.search(/\)\s*[,;]/) + 1 || span.lastIndexOf(")") + 1 ||
    span.search(next < 0 ? /,|$/ : /,/);
  return length > 0 ? start + length : -1;
}

/** Words, separators, comments and <addresses>. A quoted string is part of its word. */
function* tokens(text: string): Generator<string> {
  const unclosed = new Set<string>();
  let word = "";
  let followsAddress = false;
  for (let at = 0; at < text.length;) {
    const character = text[at];
    let end = '"(<'.includes(character) && !unclosed.has(character) ? groupEnd(text, at) : 0;
    if (end < 0) unclosed.add(character);
    const isLoose: boolean = character === "(" && end <= 0 && followsAddress;
    if (isLoose) end = looseCommentEnd(text, at);
    const standsAlone = end > 0 ? character !== '"' : /[\s,;]/.test(character);
    if (end <= 0) end = at + 1;
    const piece = text.slice(at, end);
    if (standsAlone) {
      if (word) yield word;
      word = "";
      if (/\S/.test(character)) yield isLoose ? `(${piece.replace(/[()\\]/g, "")})` : piece;
    } else {
      word += piece;
    }
    if (isLoose || character === "," || character === ";") followsAddress = false;
    else followsAddress ||= piece.includes("@");
    at = end;
  }
  if (word) yield word;
}

/** "team:" or "mailto:", but not the start of a URL. */
const GROUP_NAME = /^(?:"[^"]*"|[^"@<(:]+):(?!\/\/)/;

function splitAtColon(token: string): string[] {
  const name = GROUP_NAME.exec(token)?.[0] ?? token;
  return name === token ? [token] : [name, token.slice(name.length)];
}

/**
 * Splits a list at unquoted commas. Words with no <address> after them are entries of their own, as
 * aliases are. A group's name and a trailing `# note` or `[note]` are dropped.
 */
export function splitAddresses(list: string): string[] {
  const entries: string[] = [];
  let words: string[] = [];
  let inNote = false;
  let followsAddress = false;
  let takesComment = false;
  for (const token of [...tokens(list), ","].flatMap(splitAtColon)) {
    if (token === "," || token === ";") {
      for (const word of words) entries.push(word);
      words = [];
      inNote = followsAddress = takesComment = false;
    } else if (inNote || (followsAddress && /^[#[]/.test(token))) {
      inNote = true;
    } else if (/^<.*>$/.test(token)) {
      entries.push(words.length ? `${words.join(" ")} ${token}` : parseNamedAddress(token).address);
      words = [];
      followsAddress = true;
      takesComment = false;
    } else if (/^\(.*\)$/.test(token)) {
      if (takesComment) words[words.length - 1] += ` ${token}`;
    } else if (GROUP_NAME.exec(token)?.[0] === token) {
      // A list may lack its commas, so an address before the name of a group is kept.
      for (const word of words) if (word.includes("@")) entries.push(word);
      words = [];
      takesComment = false;
    } else {
      words.push(token);
      followsAddress = /^[^"]+@/.test(token);
      takesComment = token.includes("@");
    }
  }
  return entries.filter(Boolean);
}

function quote(name: string): string {
  return SPECIALS.test(name) ? `"${name.replace(/["\\]/g, "\\$&")}"` : name;
}

export function makeNamedAddress(rawName: string, address: string): NamedAddress {
  const name = recode(rawName);
  const fitsPlain = isAscii(name) && !name.includes("=?");
  const phrase = fitsPlain ? quote(name) : encodeWords(name);
  return { name, address, text: name ? `${phrase} <${address}>` : address };
}

/** Reads one address. Commas in the name are part of it, and what follows the address is dropped. */
export const parseNamedAddress = remembering(readNamedAddress);

function readNamedAddress(entry: string): NamedAddress {
  const text = entry.replace(CONTROLS, " ").trim();
  const afterQuotes = text.startsWith('"') ? Math.max(0, groupEnd(text, 0)) : 0;
  const open = text.indexOf("<", afterQuotes);
  const close = open < 0 ? -1 : text.indexOf(">", open);
  if (close < 0) {
    // get_maintainer.pl prints "list@example.org (open list:AREA)", and git keeps the comment.
    const [first = "", ...rest] = tokens(text);
    const isComment = (token: string): boolean => /^\(.*\)$/.test(token) && isAscii(token);
    const kept = rest.every(isComment);
    const address = kept || first.includes("@") ? first : text;
    return { name: "", address, text: kept ? [first, ...rest].join(" ") : address };
  }
  // A source route (RFC 5322 4.4) or "mailto:" is no part of the address.
  const address = text.slice(open + 1, close).trim().replace(/^(@[^:]*|mailto):/i, "");
  const phrase = text.slice(0, open).trim();
  const unquoted = phrase.replace(/\\(.)|"/g, "$1");
  const name = decodeWords(unquoted).replace(CONTROLS, " ");
  const isWellFormed = isAscii(phrase) && (QUOTED_STRING.test(phrase) || !SPECIALS.test(phrase));
  if (!isWellFormed) return makeNamedAddress(name, address);
  return { name, address, text: `${splitLongWords(phrase)} <${address}>`.trimStart() };
}

/** The same for an author, whose name may be a comment after a bare address. */
export function parseAuthor(entry: string): NamedAddress {
  const person = parseNamedAddress(entry);
  const comment = /^[^\s<]+ +\((.*)\)$/.exec(entry.trim())?.[1];
  return comment
    ? makeNamedAddress(decodeWords(comment).replace(CONTROLS, " "), person.address)
    : person;
}

/** As a person reads it: decoded, but still quoted where a comma or dot would mislead. */
export function displayAddress({ name, address }: NamedAddress): string {
  return name ? `${quote(name)} <${address}>` : address;
}

export function isSameNamedAddress(a: NamedAddress, b: NamedAddress): boolean {
  return a.name.normalize() === b.name.normalize() &&
    a.address.toLowerCase() === b.address.toLowerCase();
}

/** Dots may stand anywhere, as in some real addresses. */
const LOCAL_PART = /^([^\s\x00-\x1f\x7f<>"@,;:()[\]\\]+|"([ !#-;=?-[\]-~]|\\[ -;=?-~])+")$/;
/** sendmail would take "/file" or "|command" for a place to deliver to. */
const LOCAL_NAME = /^[\w\xc0-\uffff.+%!-]+$/;
// Unicode classes would be stricter, and take milliseconds to compile at every start.
const DOMAIN = /^(localhost|\[[\w:.]+\]|[\w\xc0-\uffff-]+(\.[\w\xc0-\uffff-]+)+)$/;
/** Spaces, punctuation and invisible marks that come along when an address is pasted. */
const PASTED = /[\x80-\xbf\u1680\u2000-\u206f\u3000-\u303f\ufeff\uff00-\uff20\ufffd]/;

/** A local name, or a name at a domain that has a dot, at localhost or at an [address literal]. */
export function isValidAddress(address: string): boolean {
  // RFC 5321 4.5.3.1.3 allows 256 bytes with the brackets.
  if (address.length > 254 || !address.isWellFormed() || PASTED.test(address)) return false;
  const at = address.lastIndexOf("@");
  if (at < 0) return LOCAL_NAME.test(address);
  return LOCAL_PART.test(address.slice(0, at)) && DOMAIN.test(address.slice(at + 1).toLowerCase());
}

/** A valid address that is more than a local name. */
export function isFullAddress(address: string): boolean {
  return address.includes("@") && isValidAddress(address);
}
