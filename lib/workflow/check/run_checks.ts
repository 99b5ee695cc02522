// All that can be known to be wrong before a connection is made. A new check joins `inspect`.

import { warnOfHazards } from "../../archive/cautions.ts";
import type { LintFinding } from "../../lint/finding.ts";
import type { Audience } from "../../people/audience.ts";
import { prefixWarnings } from "../../proof/prefixes.ts";
import type { Proof } from "../../proof/prove.ts";
import { checkGivenAddresses } from "../../series/address_checks.ts";
import { CheckError, checkSeries, type Findings } from "../../series/checks.ts";
import type { PreparedSeries, Recipient } from "../../series/message.ts";
import { NAME_RECIPIENTS_AGAIN } from "../../versions/hints.ts";
import { isCover } from "../../versions/typed.ts";
import { askCharset, mendAddresses } from "../address.ts";
import type { PatchFile } from "../patch_file.ts";
import type { Questions } from "../user.ts";
import type { WorkingSeries } from "../working_series.ts";
import { runHooks } from "./hooks.ts";
import type { Look } from "./look.ts";
import type { Standards } from "./standards.ts";

export interface CheckResult extends Findings {
  prepared: PreparedSeries;
  look: Look;
  proof?: Proof;
  /** What the linter has found, which is in neither `problems` nor `warnings`. */
  findings: LintFinding[];
}

/** The checks that need no other program. */
async function inspect(series: WorkingSeries, standards: Standards): Promise<CheckResult> {
  await askCharset(series, standards.ask);
  let prepared = await series.prepare();
  const everyone = prepared.messages.flatMap(({ recipients }) => recipients);
  if (await mendAddresses(series.audience, everyone, standards.ask)) {
    prepared = await series.prepare();
  }
  const { messages } = prepared;
  const { problems, warnings } = checkSeries(series.patches, messages, {
    ...standards,
    leavesCover: standards.lint && isCover(series.files[0].patch),
  });
  const hasTo = messages.some(({ recipients }) => recipients.some(({ field }) => field === "to"));
  if (standards.needsTo && !hasTo) {
    problems.push({
      message: "these mails do not say whom they were for",
      hint: NAME_RECIPIENTS_AGAIN,
    });
  }
  if (standards.validate) warnings.push(...prefixWarnings(series.patches));
  if (series.audience.missesList(messages.flatMap(({ recipients }) => recipients))) {
    warnings.push("this series reaches no mailing list that is known");
  }
  warnOfHazards(messages, standards.journey, standards.warn);
  const verdict = { problems, warnings, prepared, look: { warnings: [] }, findings: [] };
  return standards.usesEndpoint ? await forEndpoint(verdict, standards) : verdict;
}

async function forEndpoint(
  verdict: CheckResult,
  { signer, force }: Standards,
): Promise<CheckResult> {
  const { endpointFindings, fitForEndpoint } = await import("../../delivery/endpoint_rules.ts");
  const messages = verdict.prepared.messages.map(fitForEndpoint);
  const { problems, warnings } = endpointFindings(messages, signer?.identity ?? "", !!force);
  return {
    ...verdict,
    problems: [...verdict.problems, ...problems],
    warnings: [...verdict.warnings, ...warnings],
    prepared: { ...verdict.prepared, messages },
  };
}

async function inspectAndLook(series: WorkingSeries, standards: Standards): Promise<CheckResult> {
  const verdict = await inspect(series, standards);
  return { ...verdict, look: await standards.look(series, verdict.prepared) };
}

/** git tries the patches, and the linter reads them, while the mails are made. */
async function inspectAndProve(series: WorkingSeries, standards: Standards): Promise<CheckResult> {
  const proving = standards.prove?.(series.files);
  const linting = standards.lint?.inMails(series.files.map(({ patch }) => patch));
  const [inspection] = await Promise.allSettled([
    inspectAndLook(series, standards),
    proving,
    linting,
  ]);
  if (inspection.status === "rejected") throw inspection.reason;
  const [verdict, proof] = [inspection.value, await proving];
  const findings = [...await linting ?? [], ...standards.lint?.inHistory(verdict.look) ?? []];
  return {
    ...verdict,
    findings: findings.map((one) => ({ ...one, stops: one.stops && !standards.force })),
    problems: [...verdict.problems, ...proof?.problems ?? []],
    warnings: [...verdict.warnings, ...proof?.warnings ?? []],
    proof,
  };
}

/**
 * Prepares the series and judges it. Hooks run only if the checks pass, and with `only` on those
 * patches alone. Since a hook may rewrite a patch, the checks then run again.
 */
export async function runChecks(
  series: WorkingSeries,
  standards: Standards,
  only?: readonly PatchFile[],
): Promise<CheckResult> {
  await series.updateFirstMail();
  if (standards.hooks && only?.length !== 0) {
    const verdict = await inspect(series, standards);
    const problems = verdict.problems.length > 0
      ? []
      : await runHooks(standards.hooks, series, verdict.prepared, standards, only);
    if (problems.length > 0) return { ...verdict, problems };
    await series.updateFirstMail();
  }
  return await inspectAndProve(series, standards);
}

/** The addresses that are known before an editor opens, so that a slip in one costs no typing. */
export async function checkAudience(audience: Audience, ask: Questions): Promise<void> {
  const given = (): Recipient[] => {
    const { recipients, rewrite } = audience.addressing();
    return recipients.flatMap((recipient) => rewrite!(recipient) ?? []);
  };
  await mendAddresses(audience, given(), ask);
  const problems = checkGivenAddresses(given(), audience.replyTo, audience.expand);
  if (problems.length > 0) throw new CheckError(problems);
}
