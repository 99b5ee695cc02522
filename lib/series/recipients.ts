import {
  isSameNamedAddress,
  type NamedAddress,
  parseAuthor,
  parseNamedAddress,
  splitAddresses,
} from "../mail/address.ts";
import { contentParameter, singleLine } from "../mail/headers.ts";
import type { ParsedPatch } from "../mail/patch.ts";
import { demandUtf8, recode } from "../mail/text.ts";
import { trailerEntry } from "../mail/trailer.ts";
import { FIELDS, type Reason, type Recipient, type RecipientField } from "./message.ts";

/** A source of automatic Cc addresses, as `--suppress-cc` names it. */
export type SuppressCategory =
  | "author"
  | "self"
  | "cc"
  | "bodycc"
  | "sob"
  | "misc-by"
  | "cccmd"
  | "body"
  | "all";

const BODY: SuppressCategory[] = ["sob", "bodycc", "misc-by"];
const SINGLE: SuppressCategory[] = ["author", "self", "cc", "cccmd", ...BODY];

/** Resolves `body` and `all` into the categories that they stand for. */
export function suppressedSet(categories: readonly SuppressCategory[]): Set<SuppressCategory> {
  return new Set(categories.flatMap((one) => one === "all" ? SINGLE : one === "body" ? BODY : one));
}

/** Turns one entry of an address list into what it stands for. */
export type ExpandAlias = (entry: string) => string[];

export interface CommandOutput {
  command: string;
  lines: readonly string[];
}

export function toRecipient(
  field: RecipientField,
  person: NamedAddress,
  reason: Reason,
): Recipient {
  return { field, address: person.address, text: person.text, reason };
}

/** A list may have a line for each person, as a command prints it. A line of header is refused. */
function linesOf(list: string, what: string): string[] {
  demandUtf8(list, what);
  const lines = list.replace(/\n(?=[ \t]+<)/g, "").split(/\r?\n/);
  const hasHeader = lines.slice(1).some((line) => /^[\w-]+:\s/.test(line));
  return (hasHeader ? [list] : lines).map((line) => singleLine(line, what));
}

/** The recipients in lists that the user gave, parted by commas or lines. */
export function listRecipients(
  field: RecipientField,
  lists: readonly string[],
  reason: Reason,
  expand: ExpandAlias = (entry) => [entry],
): Recipient[] {
  return lists
    .flatMap((list) => linesOf(list, reason.line))
    .flatMap(splitAddresses)
    .flatMap(expand)
    .map((entry) => toRecipient(field, parseNamedAddress(entry), reason));
}

export interface RecipientRules {
  sender: NamedAddress;
  suppressed: ReadonlySet<SuppressCategory>;
  expand: ExpandAlias;
}

function trailerCategory(name: string): SuppressCategory {
  return /^cc$/i.test(name) ? "bodycc" : /^signed-off-by$/i.test(name) ? "sob" : "misc-by";
}

/** What one entry of a patch stands for, with git's log line for it. */
export interface FoundRecipients {
  recipients: Recipient[];
  note?: string;
}

const IGNORING = "(body) Ignoring";

/** The trailers that were passed over although they seem to hold a mistyped address. */
export function mistypedTrailers(notes: readonly string[]): string[] {
  return notes.filter((note) => note.startsWith(IGNORING) && /[ <][\w.+-]+@\w/.test(note))
    .map((note) => note.slice(note.indexOf("'")));
}

/** The recipients that a patch and its commands name. */
export function findRecipients(
  patch: Pick<ParsedPatch, "headers" | "legacyCc" | "trailers">,
  commands: { to?: CommandOutput; cc?: CommandOutput },
  { sender, suppressed, expand }: RecipientRules,
): FoundRecipients[] {
  const found: FoundRecipients[] = [];
  const isSelf = (entry: string): boolean =>
    [parseNamedAddress, parseAuthor].some((parse) => isSameNamedAddress(parse(entry), sender));
  // The sender answers to `self` alone, wherever their name stands.
  const skips = (entry: string, category?: SuppressCategory): boolean =>
    isSelf(entry) ? suppressed.has("self") : !!category && suppressed.has(category);
  const add = (field: RecipientField, entries: string[], reason: Reason, note?: string): void => {
    const people = entries.flatMap(expand).map(parseNamedAddress);
    found.push({ recipients: people.map((one) => toRecipient(field, one, reason)), note });
  };

  const charset = contentParameter(patch.headers, "charset");
  for (const { name, value: raw } of patch.headers) {
    if (!/^(From|To|Cc|Bcc)$/.test(name)) continue;
    const value = recode(raw, charset);
    // A header of thousands of addresses is not repeated whole for each of them.
    const line = `${name}: ${value.length > 4096 ? `${value.slice(0, 200)}…` : value}`;
    const note = (field: string, entry: string): string =>
      `(mbox) Adding ${field}: ${entry} from line '${line}'`;
    if (name === "From" && value && !suppressed.has("author") && !skips(value)) {
      add("cc", [value], { source: "author", line }, note("cc", value));
    } else if (name !== "From") {
      const field = name.toLowerCase() as RecipientField;
      for (const entry of splitAddresses(value)) {
        if (field === "cc" && skips(entry, "cc")) continue;
        const logged = field === "bcc" ? undefined : note(field, entry);
        add(field, [entry], { source: "header", line }, logged);
      }
    }
  }

  const legacy = patch.legacyCc;
  if (legacy && !suppressed.has("cc")) {
    const note = `(non-mbox) Adding cc: ${legacy} from line '${legacy}'`;
    add("cc", splitAddresses(legacy), { source: "header", line: legacy }, note);
  }

  for (const line of patch.trailers) {
    const name = line.slice(0, line.indexOf(":"));
    const value = line.slice(name.length + 1).trim();
    const entry = trailerEntry(value);
    if (skips(entry ?? value, trailerCategory(name))) continue;
    if (entry) {
      const note = `(body) Adding cc: ${parseNamedAddress(entry).text} from line '${line}'`;
      add("cc", [entry], { source: "trailer", line }, note);
    } else {
      found.push({ recipients: [], note: `${IGNORING} ${name} from line '${line}'` });
    }
  }

  for (const field of ["to", "cc"] as const) {
    const { command = "", lines = [] } = commands[field] ?? {};
    for (const line of lines) {
      if (skips(line)) continue;
      const note = `(${field}-cmd) Adding ${field}: ${
        parseNamedAddress(line).text
      } from: '${command}'`;
      const entries = line.includes("<") ? [line] : splitAddresses(line);
      add(field, entries, { source: "command", line: command }, note);
    }
  }
  return found;
}

/** To, then Cc, then Bcc, with each address once whatever its letter case. */
export function uniqueRecipients(recipients: readonly Recipient[]): Recipient[] {
  const seen = new Set<string>();
  return FIELDS.flatMap((field) =>
    recipients.filter((recipient) => {
      const key = recipient.address.toLowerCase();
      if (recipient.field !== field || seen.has(key)) return false;
      seen.add(key);
      return true;
    })
  );
}
