import { dirname, join } from "node:path";
import { onFile } from "../../errors.ts";
import { demandGit, type GitContext } from "../../git/context.ts";
import type { Repository } from "../../git/repository.ts";
import { absolute } from "../../system/paths.ts";
import { demand, GIT, type Grant, may, SHELL } from "../../system/sandbox.ts";
import { temporaryRoot } from "../../system/scratch.ts";
import type { PatchFile } from "../patch_file.ts";
import { editsRoot, stateCandidates, stateFolder, stateGrants } from "../state.ts";
import type { User } from "../user.ts";
import type { WorkingSeries } from "../working_series.ts";

export const EDITOR_GRANTS: readonly Grant[] = [GIT, SHELL];

function stamp(path: string): string {
  try {
    const { size, mtime, ino } = Deno.statSync(path);
    return `${size} ${mtime?.getTime()} ${ino}`;
  } catch {
    return "";
  }
}

export function makeEditsFolder(repository: Repository | undefined, id: string): string {
  demand("keeping edits", ...stateGrants(repository));
  const state = stateFolder(repository);
  return onFile("make a folder for your edits", () => {
    if (!state) return Deno.makeTempDirSync({ dir: temporaryRoot(), prefix: "patchpost-edits-" });
    const folder = join(editsRoot(state), id);
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
    return folder;
  }, "Set XDG_STATE_HOME to a folder that you may write to.");
}

export function removeEdits(folder: string | undefined): void {
  try {
    if (folder) Deno.removeSync(folder, { recursive: true });
  } catch {
    // A folder left over does no harm, and is listed with the unfinished series.
  }
}

/** The folder that an earlier run kept, if these patches are the whole of it. */
function keptFolderOf(
  files: readonly PatchFile[],
  repository?: Repository,
): string | undefined {
  if (!files.every(({ home }) => home)) return undefined;
  const homes = new Set(files.map(({ home }) => absolute(home!)));
  const [folder, other] = new Set([...homes].map(dirname));
  const isKept = !other && may(["read", folder]) &&
    stateCandidates(repository).some((state) => dirname(folder) === editsRoot(state));
  return isKept && [...Deno.readDirSync(folder)].length === homes.size ? folder : undefined;
}

/**
 * The editor, and the folder that keeps what is written in it until the series has gone. The user's
 * own files are edited where they are.
 */
export class Edits implements Disposable {
  readonly #id: string;
  readonly #together: boolean;
  readonly #stdinIsSpent: boolean;
  readonly #gitContext: GitContext;
  readonly #user: User;
  readonly #keptEarlier?: string;
  /** Each file as it was when it first went to the editor. */
  readonly #stamps = new Map<string, string>();
  #made?: string;
  #isDraft = false;

  constructor(
    id: string,
    { files }: WorkingSeries,
    together: boolean,
    stdinIsSpent: boolean,
    gitContext: GitContext,
    user: User,
  ) {
    this.#id = id;
    this.#together = together;
    this.#stdinIsSpent = stdinIsSpent;
    this.#gitContext = gitContext;
    this.#user = user;
    this.#keptEarlier = keptFolderOf(files, gitContext.repository);
  }

  get hasOpened(): boolean {
    return this.#stamps.size > 0;
  }

  /** Whether the patches are those that an earlier run kept. */
  get areKept(): boolean {
    return this.#keptEarlier !== undefined;
  }

  /** Where this series' edited text is, if it has any. */
  get folder(): string | undefined {
    return this.#made ?? this.#keptEarlier;
  }

  path(name: string): string {
    return join(this.#made ??= makeEditsFolder(this.#gitContext.repository, this.#id), name);
  }

  /** Opens `others` and then the patches in the editor, and reads the patches again. */
  async edit(
    series: WorkingSeries,
    files: readonly PatchFile[],
    others: readonly string[] = [],
  ): Promise<void> {
    demandGit(this.#gitContext, "the editor");
    demand("the editor", ...EDITOR_GRANTS);
    if (files.length > 0) this.#adopt(series.files);
    const paths = [...others, ...files.map(({ home }) => home!)];
    for (const path of paths) this.#stamps.getOrInsertComputed(path, stamp);
    for (const group of this.#together ? [paths] : paths.map((path) => [path])) {
      await this.#user.edit(group, this.#stdinIsSpent);
    }
    for (const file of files) series.takeEdit(file);
  }

  /** Makes the mails the next version's draft. With `hasText` it is kept even if none is edited. */
  holdDraft({ files }: WorkingSeries, hasText: boolean): void {
    this.#isDraft = true;
    this.#adopt(files);
    if (hasText) this.#stamps.set(files[0].home!, "");
  }

  /** Removes an earlier run's folder, whose text these edits now hold. The user's own stays. */
  supersede(folder: string): void {
    if (this.#made && dirname(folder) === dirname(this.#made)) removeEdits(folder);
  }

  /** Notes that text from the editor has moved to `path`. */
  moved(from: string, path?: string): void {
    Deno.removeSync(from);
    this.#stamps.delete(from);
    if (path) this.#stamps.set(path, "");
  }

  /** For a series that has gone. */
  discard(): void {
    removeEdits(this.#keptEarlier);
    this.#stamps.clear();
  }

  /** Keeps what was edited and has not gone, and says where. */
  [Symbol.dispose](): void {
    const edited = [...this.#stamps].filter(([path, before]) => stamp(path) !== before)
      .map(([path]) => path);
    const own = edited.filter((path) => dirname(path) !== this.#made);
    const folder = own.length < edited.length ? this.#made : undefined;
    if (!folder) removeEdits(this.#made);
    if (edited.length > 0) {
      this.#user.tell({ type: "edits kept", own, folder, isDraft: this.#isDraft });
    }
  }

  /** Gives a lasting file to every patch, so that the folder can be sent as it is. */
  #adopt(files: readonly PatchFile[]): void {
    const taken = new Set(files.map(({ home }) => home));
    files.forEach((file, index) => {
      if (file.home) return;
      let path = this.path(file.fileName(index + 1));
      if (taken.has(path)) path = path.replace(/(\.patch)?$/, `_${index}$1`);
      file.settleIn(path);
      taken.add(path);
    });
  }
}
