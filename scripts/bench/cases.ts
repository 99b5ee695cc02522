import type { Workload } from "./workloads.ts";

export interface Case {
  title: string;
  /** Or the newest commits of a U-Boot checkout, sent to their maintainers. */
  commits: Workload | { patches: number; checkout: string };
  /** From a range, over STARTTLS with the system's roots, and with a credential helper. */
  isReal?: boolean;
  /** The author is one of them. Unless told, 2. */
  recipients?: number;
  /** Of a relay before the server. */
  roundTripMs?: number;
  /** One mail of very many lines. */
  isBulk?: boolean;
  /** With checkpatch.pl on each patch: for the first time, or again after one has changed. */
  checks?: "first" | "again";
}

const ONE: Workload = { patches: 1, bytes: 5e3 };
const MANY: Case = { title: "200 patches", commits: { ...ONE, patches: 200 } };
const LARGE_COMMIT: Workload = { patches: 1, bytes: 24e6, awkward: true };

export const CASES: Record<string, Case> = {
  "one": { title: "One patch, plain", commits: ONE },
  "real": { title: "One patch from a range, STARTTLS, helper", commits: ONE, isReal: true },
  "real-far": {
    title: "The same with 8 patches, 10 people, 50 ms",
    commits: { ...ONE, patches: 8 },
    isReal: true,
    recipients: 10,
    roundTripMs: 50,
  },
  "many": MANY,
  "far": {
    title: "20 patches, 20 people, 50 ms",
    commits: { ...ONE, patches: 20 },
    recipients: 20,
    roundTripMs: 50,
  },
  "large": {
    title: "24 MB, quoted-printable",
    commits: LARGE_COMMIT,
    roundTripMs: 2,
    isBulk: true,
  },
};

export function uBootCases(checkout: string): Record<string, Case> {
  const commits = { patches: 20, checkout };
  return {
    "maintainers": {
      title: "60 U-Boot patches, to their maintainers",
      commits: { patches: 60, checkout },
    },
    "lint": { title: "20 U-Boot patches, maintainers and checkpatch", commits, checks: "first" },
    "lint-again": { title: "The same again, after one has changed", commits, checks: "again" },
  };
}

export const GROWTH: [small: Case, large: Case][] = [
  [MANY, { title: "200 → 2,000 patches", commits: { ...ONE, patches: 2000 } }],
  [CASES.large, {
    ...CASES.large,
    title: "24 → 240 MB",
    commits: { ...LARGE_COMMIT, bytes: 240e6 },
  }],
];
