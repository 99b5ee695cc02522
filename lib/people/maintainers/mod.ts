// The people that a tree's MAINTAINERS files name for a patch. docs/maintainers.md has the rules.

import { dirname } from "node:path";
import type { Warn } from "../../errors.ts";
import type { ParsedPatch } from "../../mail/patch.ts";
import type { Recipient } from "../../series/message.ts";
import { demand } from "../../system/sandbox.ts";
import { AddressBook } from "./address_book.ts";
import type { Conf } from "./conf.ts";
import type { Dialect, Match } from "./dialects/dialect.ts";
import { SectionMatcher } from "./matcher.ts";
import { peopleInYaml, peopleOfSection, type Person } from "./people.ts";
import { readRules, type Rules } from "./rules.ts";
import type { Section } from "./sections.ts";
import { readSignatures } from "./signers.ts";
import { readPatchFacts } from "./patch_facts.ts";
import { leavesTree, Tree, treeGrants } from "../../project/tree.ts";
import { readChanges, truePaths } from "./true_paths.ts";

export class Maintainers {
  /** The lower-case addresses that the tree names as mailing lists. */
  readonly lists: ReadonlySet<string>;
  readonly #tree: Tree;
  readonly #dialect: Dialect;
  readonly #fileName: string;
  readonly #conf: Conf;
  readonly #matcher: SectionMatcher;
  readonly #addressBook: AddressBook;
  readonly #warn: Warn;
  /** A series is addressed again after each edit. */
  readonly #known = new WeakMap<ParsedPatch, Recipient[]>();
  readonly #paths = new WeakMap<ParsedPatch, { paths: string[]; hasCommit: boolean }>();
  #hasSeenDiff = false;

  private constructor(tree: Tree, { dialect, conf, sections, fileName }: Rules, warn: Warn) {
    const lines = sections.flatMap(({ entries }) => entries).filter(({ tag }) => tag === "L");
    this.lists = new Set(
      lines.flatMap(({ value }) => /[^\s<]+@[^\s>]+/.exec(value.toLowerCase()) ?? []),
    );
    this.#tree = tree;
    this.#dialect = dialect;
    this.#fileName = fileName;
    this.#conf = conf;
    this.#matcher = new SectionMatcher(sections, dialect, tree, warn);
    this.#addressBook = new AddressBook(tree, conf);
    this.#warn = warn;
  }

  /** Throws a `NoMaintainersError` if the tree has no such file. Each warning is given once. */
  static async read(top: string, warn: Warn): Promise<Maintainers> {
    demand("reading MAINTAINERS", ...treeGrants(top));
    const given = new Set<string>();
    const warnOnce: Warn = (text) => {
      if (!given.has(text)) warn(text);
      given.add(text);
    };
    const tree = new Tree(top, warnOnce);
    return new Maintainers(tree, await readRules(tree, warnOnce), warnOnce);
  }

  /** For each patch its own, with at most two git processes for them all. */
  async recipientsOf(patches: readonly ParsedPatch[]): Promise<Recipient[][]> {
    const fresh = patches.filter((patch) => !this.#known.has(patch));
    const commits = new Set(fresh.flatMap(({ commit }) => commit ?? []));
    const changes = await readChanges(this.#tree.top, [...commits]);
    const found = fresh.map((patch) => this.#find(patch, changes.get(patch.commit ?? "")));
    const signatures = await readSignatures(
      this.#tree.top,
      [...new Set(found.flatMap(({ fixes }) => fixes))],
      this.#conf["git-all-signature-types"],
    );
    for (const { patch, people, fixes } of found) {
      const signers = fixes.flatMap((hash) => {
        if (signatures.has(hash)) return this.#addressBook.signers(hash, signatures.get(hash)!);
        this.#warn(
          `${patch.name}: Fixes: ${hash} is no commit here, so its signers are not mailed`,
        );
        return [];
      });
      this.#known.set(patch, this.#addressBook.recipients([...people, ...signers]));
    }
    return patches.map((patch) => this.#known.get(patch)!);
  }

  /** Warns if people may have been missed for a patch that `recipientsOf` has seen. */
  warnOfGaps(patch: ParsedPatch): void {
    const { paths, hasCommit } = this.#paths.get(patch)!;
    const fitsTree = (path: string): boolean =>
      this.#tree.has(path) || (path.includes("/") && this.#tree.isFolder(dirname(path)));
    if (paths.length > 0 && !hasCommit && !paths.some(fitsTree)) {
      this.#warn(`${patch.name}: ${paths[0]} is not in the work tree, so people may be missed`);
    } else if (paths.length > 0 && this.#known.get(patch)!.length === 0) {
      this.#warn(`${patch.name}: ${this.#fileName} names nobody for it`);
    } else if (!this.#hasSeenDiff) {
      this.#warn(`${patch.name} has no diff and comes with no patch, so no file's people get it`);
    }
  }

  /** The sections that these lines of a patch call for, whichever file they are in. */
  #matchesIn(lines: readonly string[], isDiff: boolean): Match[] {
    const keywords = this.#conf.keywords ? this.#matcher.keywordsIn(lines, isDiff) : [];
    const { fileUsedBy } = this.#dialect;
    const used = isDiff && fileUsedBy ? lines.flatMap((line) => fileUsedBy(line) ?? []) : [];
    return [
      ...keywords.map((
        { section, inMessage },
      ): Match => [section, `the keyword ${inMessage.entry.value}`]),
      ...used.flatMap((path) =>
        this.#matcher.sectionsOf(path).map((section): Match => [section, `a use of ${path}`])
      ),
    ];
  }

  #find(
    patch: ParsedPatch,
    changed?: readonly string[],
  ): { patch: ParsedPatch; people: Person[]; fixes: string[] } {
    const byText = new Map<Section, string>();
    const facts = readPatchFacts(patch, (lines, isDiff) => {
      for (const [section, cause] of this.#matchesIn(lines, isDiff)) byText.set(section, cause);
    });
    const inTree = (written: readonly string[]): string[] =>
      truePaths(written, changed ?? []).filter((path) => {
        if (leavesTree(path)) this.#warn(`${patch.name}: ${path} is outside the work tree`);
        return !leavesTree(path);
      });
    const paths = inTree(facts.paths);
    this.#paths.set(patch, { paths, hasCommit: changed !== undefined });
    this.#hasSeenDiff ||= paths.length > 0;
    const causes = new Map<Section, string>();
    const counted = this.#dialect.needsChangedLines ? inTree(facts.edited) : paths;
    const byPath = this.#dialect.choose(counted, (path) => this.#matcher.sectionsOf(path));
    for (const [section, cause] of [...byPath, ...byText]) {
      if (!causes.has(section)) causes.set(section, cause);
    }
    const people = [
      ...[...causes].flatMap((match) =>
        peopleOfSection(match, this.#dialect, this.#conf, this.#warn)
      ),
      ...paths.filter((path) => this.#conf.yaml && path.endsWith(".yaml"))
        .flatMap((path) => peopleInYaml(path, this.#tree.lines(path) ?? [])),
    ];
    return { patch, people, fixes: this.#conf.fixes ? facts.fixes : [] };
  }
}
