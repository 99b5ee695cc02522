// A Patchwork that answers as 3.2.1 does, in the fields that patchpost reads.

import { serve } from "./mails.ts";

export interface MockCheck {
  context: string;
  state: string;
  url?: string;
  user?: string;
  /** Without one, each check is a second newer than the one before. */
  date?: string;
}

export interface MockPatch {
  /** With brackets. */
  messageId: string;
  state: string;
  delegate?: string;
  /** "kettle", unless it is given. */
  project?: string;
  /** A series belongs to one project, so another project's copies need another number. */
  series?: number;
  checks?: MockCheck[];
}

export interface MockOptions {
  /** Ignores `msgid` in every version of the API, as 1.0 and 1.1 do. */
  ignoresMsgid?: boolean;
  maxPerPage?: number;
  /** May answer in the instance's place. `usual` gives the instance's own answer. */
  intercept?: (
    url: URL,
    usual: () => Response,
  ) => Response | undefined | Promise<Response | undefined>;
}

const notFound = (detail = "Not found.") => Response.json({ detail }, { status: 404 });
const projectOf = (patch: MockPatch) => patch.project ?? "kettle";

function paged(url: URL, entries: unknown[], maxPerPage = 250): Response {
  const size = Math.min(Number(url.searchParams.get("per_page")) || 30, maxPerPage);
  const page = Number(url.searchParams.get("page") ?? 1);
  const last = Math.max(1, Math.ceil(entries.length / size));
  if (!(page >= 1 && page <= last)) return notFound("Invalid page.");
  const links = Object.entries({ next: page + 1, prev: page - 1, first: 1, last })
    .filter(([, number]) => number >= 1 && number <= last)
    .map(([rel, number]) => {
      const target = new URL(url);
      target.searchParams.set("page", `${number}`);
      if (rel === "prev" && number === 1) target.searchParams.delete("page");
      target.searchParams.sort();
      return `<${target}>; rel="${rel}"`;
    });
  const headers = { Link: links.join(", ") };
  return Response.json(entries.slice((page - 1) * size, page * size), { headers });
}

/** A patch's id is its place in `patches`, from 1. `url` is the instance's root. */
export function servePatchwork(patches: readonly MockPatch[], options: MockOptions = {}) {
  const userOf = (check: MockCheck) => check.user ?? "ci";

  function checksOf(patch: MockPatch) {
    const all = patches.flatMap(({ checks }) => checks ?? []);
    const users = all.map(userOf);
    const before = patches.slice(0, patches.indexOf(patch)).flatMap(({ checks }) => checks ?? []);
    return (patch.checks ?? []).map((check, index) => ({
      id: before.length + index + 1,
      user: { id: users.indexOf(userOf(check)) + 1, username: userOf(check) },
      date: check.date ?? new Date(Date.UTC(2026, 0, 6, 0, 0, index)).toISOString().slice(0, 19),
      state: check.state,
      target_url: check.url ?? null,
      context: check.context,
    }));
  }

  function summaryOf(patch: MockPatch): string {
    const checks = checksOf(patch).sort((a, b) => a.date.localeCompare(b.date));
    const newest = new Map(checks.map((one) => [`${one.user.id} ${one.context}`, one.state]));
    const states = [...newest.values()];
    return ["fail", "warning", "pending", "success"].find((one) => states.includes(one)) ??
      "pending";
  }

  function entryOf(patch: MockPatch, origin: string) {
    const { messageId, state, delegate, series } = patch;
    const siblings = patches.filter((other) => series && other.series === series);
    const number = siblings.length > 1
      ? `[${siblings.indexOf(patch) + 1}/${siblings.length}] `
      : "";
    const page = encodeURI(messageId.slice(1, -1).replaceAll("/", "%2F"))
      .replace(/[?#]/g, encodeURIComponent);
    return {
      id: patches.indexOf(patch) + 1,
      web_url: `${origin}/project/${projectOf(patch)}/patch/${page}/`,
      project: { link_name: projectOf(patch) },
      msgid: messageId,
      name: `${number}step`,
      state,
      delegate: delegate ? { username: delegate } : null,
      series: series ? [{ id: series }] : [],
      check: summaryOf(patch),
    };
  }

  function search({ searchParams }: URL, knowsMsgid: boolean): MockPatch[] {
    const [msgid, project, series] = ["msgid", "project", "series"]
      .map((name) => searchParams.getAll(name).at(-1));
    return patches.filter((patch) =>
      (!msgid || !knowsMsgid || patch.messageId === `<${msgid}>`) &&
      (!project || projectOf(patch).toLowerCase() === project.toLowerCase()) &&
      (!series || `${patch.series}` === series)
    );
  }

  function answer(url: URL): Response {
    const [, version, path = ""] = /^\/api\/(?:(1\.[0-3])\/)?(.*)/.exec(url.pathname) ?? [];
    if (path === "patches/") {
      const found = search(url, !options.ignoresMsgid && !["1.0", "1.1"].includes(version));
      return paged(url, found.map((patch) => entryOf(patch, url.origin)), options.maxPerPage);
    }
    const [, id] = /^patches\/(\d+)\/checks\/$/.exec(path) ?? [];
    if (id) {
      const patch = patches[Number(id) - 1];
      return patch ? paged(url, checksOf(patch), options.maxPerPage) : notFound();
    }
    const [, name] = /^projects\/([^/]+)\/$/.exec(path) ?? [];
    if (name) {
      const exists = ["kettle", ...patches.map(projectOf)].includes(name);
      return exists ? Response.json({ link_name: name }) : notFound();
    }
    const headers = { "Content-Type": "text/html; charset=utf-8" };
    return new Response("<!DOCTYPE html>\n", { status: 404, headers });
  }

  const server = serve(async (request: Request) => {
    if (request.method !== "GET") return new Response(null, { status: 405 });
    const url = new URL(request.url);
    return await options.intercept?.(url, () => answer(url)) ?? answer(url);
  });
  return { ...server, url: new URL("/", server.url).href };
}
