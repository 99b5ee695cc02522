// The user's files about people: aliases and mailmaps.

import { join } from "node:path";
import { onFile, PatchpostError, type Warn } from "../errors.ts";
import { expandPath } from "../git/config.ts";
import { Mailmap } from "../git/mailmap.ts";
import { demandGit, type GitContext } from "../git/context.ts";
import { textLines } from "../mail/text.ts";
import type { Settings } from "../settings/settings.ts";
import { demand, type Grant, reading } from "../system/sandbox.ts";
import { Aliases } from "./aliases.ts";

function readSetting(path: string, origin: string, warn: Warn): Uint8Array {
  demand(origin, ["read", path]);
  const content = onFile(`read ${path}`, () => Deno.readFileSync(path), `It comes from ${origin}.`);
  if (textLines(content).some((line) => !line.isWellFormed())) {
    warn(`${path} is not UTF-8, so names from it may be garbled; save it as UTF-8`);
  }
  return content;
}

export async function aliasGrants(settings: Settings): Promise<Grant[]> {
  return reading(...await settings.paths("aliases-file"));
}

export async function addressBookGrants(
  settings: Settings,
  gitContext: GitContext,
): Promise<Grant[]> {
  const mailmaps = await mailmapSources(settings, gitContext);
  return [...await aliasGrants(settings), ...reading(...mailmaps.map(({ path }) => path))];
}

export async function loadAliases(
  settings: Settings,
  warn: Warn,
): Promise<Aliases> {
  const aliases = new Aliases();
  const type = settings.get("alias-file-type");
  for (const path of await settings.paths("aliases-file")) {
    if (!type) {
      warn(`${path} is not read, because sendemail.aliasFileType is not set`);
      continue;
    }
    const content = readSetting(path, settings.origin("aliases-file"), warn);
    aliases.load(path, content, type, (text) => warn(`${path}: ${text}`));
  }
  return aliases;
}

interface MailmapSource {
  path?: string;
  blob?: string;
  /** The key that names it. git's own sources have none here, and may be missing. */
  origin?: string;
}

/** In git's order, in which the last one wins. */
async function mailmapSources(
  settings: Settings,
  { config, repository }: GitContext,
): Promise<MailmapSource[]> {
  if (!settings.get("mailmap")) return [];
  const top = repository?.workTree;
  const fromTop = (path?: string): string | undefined =>
    path && top && !/^([/\\]|\w:)/.test(path) ? join(top, path) : path;
  const [extra] = await settings.paths("mailmap-file");
  const isBare = repository && !top;
  return [
    { path: isBare ? undefined : fromTop(".mailmap") },
    { blob: config.get("mailmap.blob") ?? (isBare ? "HEAD:.mailmap" : undefined) },
    { path: fromTop(await expandPath(config.get("mailmap.file") ?? "")) },
    { blob: settings.get("mailmap-blob"), origin: settings.origin("mailmap-blob") },
    { path: fromTop(extra), origin: settings.origin("mailmap-file") },
  ];
}

export async function loadMailmap(
  settings: Settings,
  gitContext: GitContext,
  warn: Warn,
): Promise<Mailmap | undefined> {
  const sources = await mailmapSources(settings, gitContext);
  if (sources.length === 0) return undefined;
  const mailmap = new Mailmap();
  for (const { path, blob, origin } of sources) {
    if (blob) demandGit(gitContext, "a mailmap blob");
    try {
      if (path) mailmap.load(readSetting(path, origin ?? "the mailmap", warn));
      if (blob && !await mailmap.loadBlob(blob) && origin) {
        warn(`${origin} names no blob: ${blob}`);
      }
    } catch (error) {
      // As for git, a missing mailmap is an empty one.
      if (!(error instanceof PatchpostError && error.cause instanceof Deno.errors.NotFound)) {
        throw error;
      }
      if (origin) warn(`${origin} names no file: ${path}`);
    }
  }
  return mailmap;
}
