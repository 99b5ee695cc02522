// What a Patchwork says of patches: their states, delegates and checks.

import { throwIfAborted } from "../abort.ts";
import { PatchpostError, type Warn } from "../errors.ts";
import type { Grant } from "../system/sandbox.ts";
import { type Fields, fieldsOf, NAME_A_PATCHWORK, PatchworkApi } from "./patchwork_api.ts";
import { demandSource, sourceGrants } from "./source.ts";

/** Patchwork's own fields are no longer. */
const MAX_TEXT_LENGTH = 255;
const MAX_URL_LENGTH = 2048;
/** How many Message-IDs are asked for together, once single ones have led to no series. */
const BATCH_SIZE = 4;
/** The states by which a project says that a patch is another's business. */
const PASSED_ON = ["not-applicable", "handled-elsewhere", "awaiting-upstream"];

export interface Patchwork {
  /** The instance's root. Ends in a slash. */
  url: URL;
  /** The name that the project has in URLs. */
  project?: string;
  /** Seconds for each request, from connecting to its last byte. */
  timeout?: number;
}

/** The newest result of a test that was run on a patch. */
export interface PatchworkCheck {
  /** The test's name. Two results share it if different users reported them. */
  context: string;
  /** `pending`, `success`, `warning` or `fail`. */
  state: string;
  /** The page with the details. It is http or https, and may be on any host. */
  url?: string;
}

/** What a Patchwork says of a patch. Its text is a stranger's, so escape it before showing it. */
export interface PatchworkState {
  /** Such as `new`, `under-review` or `accepted`. An instance can have states of its own. */
  state: string;
  /** The user name of the maintainer who is to handle the patch. */
  delegate?: string;
  /** The newest result for each user and context, sorted by context. */
  checks: PatchworkCheck[];
  /** The patch's page. */
  url?: string;
}

/** Each project that got a patch has its own copy, with its own state. */
interface Copy {
  id: number;
  messageId: string;
  project?: string;
  series?: number;
  /** Whether its subject counts it as one of several. */
  isNumbered: boolean;
  /** Patchwork says `pending` of a patch with no checks, too. */
  hasResults: boolean;
  shown: Omit<PatchworkState, "checks">;
}

/**
 * Takes the instance's root, its API's URL, or a project's page as the Q: lines of MAINTAINERS
 * give it, which also picks the project. `origin` names where the URL was given.
 */
export function parsePatchwork(text: string, origin: string, timeout?: number): Patchwork {
  const url = URL.parse(text);
  if (url?.username || url?.password) {
    const message = `${origin} holds a login, and Patchwork is read without one`;
    throw new PatchpostError("usage", message, "Take it out of the URL.");
  }
  // The text is not quoted, since what is no URL may still hold a password.
  const refusal = new PatchpostError("usage", `${origin} is no Patchwork's URL`, NAME_A_PATCHWORK);
  if (!url || !/^https?:$/.test(url.protocol)) throw refusal;
  const path = url.pathname.replace(/\/?$/, "/");
  const page = /\/project\/([^/]+)\/.*|\/api\/(?:\d+\.\d+\/)?$/.exec(path);
  const root = new URL(url.origin + (page ? path.slice(0, page.index + 1) : path));
  try {
    const project = page?.[1] && decodeURIComponent(page[1]);
    return { url: root, project, timeout: timeout || undefined };
  } catch {
    throw refusal;
  }
}

export function patchworkGrants({ url }: Patchwork): Grant[] {
  return sourceGrants({ url });
}

/**
 * By Message-ID, with brackets, for the patches that the instance has. If it fails, this warns once
 * and gives what it has. Only an abort or a missing permission throws.
 */
export async function readPatchwork(
  instance: Patchwork,
  messageIds: readonly string[],
  { warn, signal }: { warn: Warn; signal?: AbortSignal },
): Promise<Map<string, PatchworkState>> {
  // A blank `msgid` would ask for every patch.
  const wanted = new Set(messageIds.filter((id) => id.slice(1, -1).trim()));
  if (wanted.size === 0) return new Map();
  using api = new PatchworkApi(instance.url, instance.timeout, signal);
  const finder = new Finder(api, wanted, instance.project);
  const checks = new Map<Copy, PatchworkCheck[]>();
  try {
    demandSource({ url: instance.url });
    await finder.search();
    await api.forEach(finder.chosen(), async (copy) => {
      checks.set(copy, await newestChecks(api, copy));
    });
  } catch (error) {
    throwIfAborted(signal);
    if (!(error instanceof PatchpostError) || error.kind === "permission") throw error;
    warn(error.message, error.advice);
  }
  return new Map(
    finder.chosen().map((copy) => [
      copy.messageId,
      { ...copy.shown, checks: checks.get(copy) ?? [] },
    ]),
  );
}

/** Finds the copy to show of each patch, with few requests. */
class Finder {
  readonly #api: PatchworkApi;
  readonly #wanted: ReadonlySet<string>;
  readonly #project?: string;
  readonly #best = new Map<string, Copy>();
  readonly #askedIds = new Set<string>();
  readonly #askedSeries = new Set<number>();

  constructor(api: PatchworkApi, wanted: ReadonlySet<string>, project?: string) {
    this.#api = api;
    this.#wanted = wanted;
    this.#project = project;
  }

  chosen(): Copy[] {
    return [...this.#wanted].flatMap((id) => this.#best.get(id) ?? []);
  }

  async search(): Promise<void> {
    let misses = 0;
    for (let open = this.#open(); open.length > 0; open = this.#open()) {
      // One patch leads to its whole series, and the mail before it may be a cover letter.
      const batch = open.slice(0, misses < 2 ? 1 : BATCH_SIZE);
      const copies: Copy[] = [];
      await this.#api.forEach(batch, async (id) => void copies.push(...await this.#askFor(id)));
      misses = await this.#askForSeriesOf(copies) ? 0 : misses + 1;
    }
    // To a search, a project that does not exist is one with no patches.
    if (!this.#project || this.#best.size > 0) return;
    if (await this.#api.has(`projects/${encodeURIComponent(this.#project)}/`)) return;
    throw this.#api.failure(`has no project '${this.#project}'`, "Check its spelling.");
  }

  /** A patch that was passed on may be with a project that got no other of its series. */
  #open(): string[] {
    return [...this.#wanted].filter((id) => {
      const copy = this.#best.get(id);
      const isSettled = copy && (this.#project || !PASSED_ON.includes(copy.shown.state));
      return !isSettled && !this.#askedIds.has(id);
    });
  }

  #askFor(id: string): Promise<Copy[]> {
    this.#askedIds.add(id);
    return this.#ask({ msgid: id.slice(1, -1) }, ({ messageId }) => messageId === id);
  }

  /** Says whether there was a series worth asking for. */
  async #askForSeriesOf(copies: readonly Copy[]): Promise<boolean> {
    const all = new Set(copies.flatMap(({ series, isNumbered }) => isNumbered && series || []));
    const fresh = [...all.difference(this.#askedSeries)];
    if (fresh.length === 0 || fresh.length > this.#open().length) return false;
    await this.#api.forEach(fresh, async (id) => {
      this.#askedSeries.add(id);
      await this.#ask({ series: `${id}` }, ({ series }) => series === id);
    });
    return true;
  }

  async #ask(query: Record<string, string>, fits: (copy: Copy) => boolean): Promise<Copy[]> {
    const project = this.#project;
    const filters = project ? { ...query, project } : query;
    const copies = await this.#api.list("patches/", filters, (entry) => {
      const copy = copyOf(entry);
      if (!copy) throw this.#api.unreadable();
      const isOurs = !project || copy.project?.toLowerCase() === project.toLowerCase();
      if (isOurs && fits(copy)) return copy;
      // An API ignores a filter that it does not know, and then lists the whole instance.
      throw this.#api.failure("answered with patches that were not asked for", NAME_A_PATCHWORK);
    });
    for (const copy of copies) {
      const rival = this.#best.get(copy.messageId);
      if (!rival || saysMore(copy, rival)) this.#best.set(copy.messageId, copy);
    }
    return copies;
  }
}

/** Accepted says most, then any other state, then new with a delegate, new, and passed on. */
function progressOf({ shown: { state, delegate } }: Copy): number {
  if (PASSED_ON.includes(state)) return 0;
  if (state === "new") return delegate ? 2 : 1;
  return state === "accepted" ? 4 : 3;
}

/** The id comes last, so that the order of the answers does not matter. */
function saysMore(copy: Copy, rival: Copy): boolean {
  const lead = progressOf(copy) - progressOf(rival) ||
    Number(copy.hasResults) - Number(rival.hasResults) ||
    rival.id - copy.id;
  return lead > 0;
}

/** A new result does not replace the old one, which stays in the list. */
async function newestChecks(api: PatchworkApi, copy: Copy): Promise<PatchworkCheck[]> {
  const results = await api.list(`patches/${copy.id}/checks/`, {}, (entry) => {
    const [id, date] = [idOf(entry.id), textOf(entry.date)];
    const [context, state] = [textOf(entry.context), textOf(entry.state)];
    if (!id || !date || !context || !state) throw api.unreadable();
    const url = urlOf(entry.target_url);
    const key = `${idOf(fieldsOf(entry.user).id)} ${context}`;
    return { id, date, key, check: { context, state, ...url && { url } } };
  });
  // The dates are ISO 8601 in one zone, so they sort as text.
  results.sort((a, b) => compare(a.date, b.date) || a.id - b.id);
  const newest = new Map(results.map(({ key, check }) => [key, check]));
  return [...newest.values()].sort((a, b) => compare(a.context, b.context));
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

function copyOf(entry: Fields): Copy | undefined {
  const [id, state] = [idOf(entry.id), textOf(entry.state)];
  if (!id || !state || typeof entry.msgid !== "string") return undefined;
  const [delegate, url] = [textOf(fieldsOf(entry.delegate).username), urlOf(entry.web_url)];
  return {
    id,
    messageId: entry.msgid,
    project: textOf(fieldsOf(entry.project).link_name),
    series: Array.isArray(entry.series) ? idOf(fieldsOf(entry.series[0]).id) : undefined,
    isNumbered: /\d\/\d/.test(textOf(entry.name) ?? ""),
    hasResults: entry.check !== "pending",
    shown: { state, ...delegate && { delegate }, ...url && { url } },
  };
}

function idOf(value: unknown): number | undefined {
  return typeof value === "number" && Number.isSafeInteger(value) ? value : undefined;
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" ? value.slice(0, MAX_TEXT_LENGTH).toWellFormed() : undefined;
}

function urlOf(value: unknown): string | undefined {
  const url = typeof value === "string" ? URL.parse(value) : null;
  // A login can make a link seem to lead to another host.
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) return undefined;
  return url.href.length <= MAX_URL_LENGTH ? url.href : undefined;
}
