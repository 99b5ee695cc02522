// All that can be known to be wrong before a connection is made. A new check joins `inspect`.

import { warnOfHazards } from "../../archive/hazards.ts";
import type { Audience } from "../../people/audience.ts";
import { prefixWarnings } from "../../proof/prefixes.ts";
import { checkGivenAddresses } from "../../series/address_checks.ts";
import { checkSeries } from "../../series/checks.ts";
import type { Recipient } from "../../series/message.ts";
import { CheckError } from "../../series/problem.ts";
import { isCover } from "../../versions/handwritten.ts";
import { NAME_RECIPIENTS_AGAIN } from "../../versions/hints.ts";
import { askCharset, mendAddresses } from "../address.ts";
import type { PatchFile } from "../patch_file.ts";
import type { Questions } from "../user.ts";
import type { WorkingSeries } from "../working_series.ts";
import { submissionProblems } from "./history.ts";
import { runHooks } from "./hooks.ts";
import type { CheckResult } from "./result.ts";
import type { CheckSetup } from "./setup.ts";

/** The checks that need no other program. */
async function inspect(series: WorkingSeries, checkSetup: CheckSetup): Promise<CheckResult> {
  await askCharset(series, checkSetup.ask);
  let prepared = await series.prepare();
  const everyone = prepared.messages.flatMap(({ recipients }) => recipients);
  if (await mendAddresses(series.audience, everyone, checkSetup.ask)) {
    prepared = await series.prepare();
  }
  const { messages } = prepared;
  const { problems, warnings } = checkSeries(series.patches, messages, {
    ...checkSetup,
    leavesCover: checkSetup.lint && isCover(series.files[0].patch),
  });
  const hasTo = messages.some(({ recipients }) => recipients.some(({ field }) => field === "to"));
  if (checkSetup.needsTo && !hasTo) {
    problems.push({
      message: "these mails do not say whom they were for",
      hint: NAME_RECIPIENTS_AGAIN,
    });
  }
  if (checkSetup.validate) warnings.push(...prefixWarnings(series.patches));
  if (series.audience.missesList(messages.flatMap(({ recipients }) => recipients))) {
    warnings.push("this series reaches no mailing list that is known");
  }
  warnOfHazards(messages, checkSetup.hazardOptions, checkSetup.warn);
  const result = { problems, warnings, prepared, historyCheck: { warnings: [] }, findings: [] };
  return checkSetup.usesEndpoint ? await forEndpoint(result, checkSetup) : result;
}

async function forEndpoint(
  result: CheckResult,
  { signer, force }: CheckSetup,
): Promise<CheckResult> {
  const { endpointFindings, fitForEndpoint } = await import("../../delivery/endpoint_rules.ts");
  const messages = result.prepared.messages.map(fitForEndpoint);
  const { problems, warnings } = endpointFindings(messages, signer?.identity ?? "", !!force);
  return {
    ...result,
    problems: [...result.problems, ...problems],
    warnings: [...result.warnings, ...warnings],
    prepared: { ...result.prepared, messages },
  };
}

async function inspectWithHistory(
  series: WorkingSeries,
  checkSetup: CheckSetup,
): Promise<CheckResult> {
  const result = await inspect(series, checkSetup);
  const historyCheck = await checkSetup.historyCheck(series, result.prepared);
  const problems = checkSetup.force ? [] : submissionProblems(historyCheck);
  return { ...result, historyCheck, problems: [...result.problems, ...problems] };
}

/** git tries the patches, and the linter reads them, while the mails are made. */
async function inspectAndProve(
  series: WorkingSeries,
  checkSetup: CheckSetup,
): Promise<CheckResult> {
  const proving = checkSetup.prove?.(series.files);
  const linting = checkSetup.lint?.inMails(series.files.map(({ patch }) => patch));
  const [inspection] = await Promise.allSettled([
    inspectWithHistory(series, checkSetup),
    proving,
    linting,
  ]);
  if (inspection.status === "rejected") throw inspection.reason;
  const [result, proof] = [inspection.value, await proving];
  const findings = [
    ...await linting ?? [],
    ...checkSetup.lint?.inHistory(result.historyCheck) ?? [],
  ];
  return {
    ...result,
    findings: findings.map((one) => ({ ...one, stops: one.stops && !checkSetup.force })),
    problems: [...result.problems, ...proof?.problems ?? []],
    warnings: [...result.warnings, ...proof?.warnings ?? []],
    proof,
  };
}

/**
 * Prepares the series and checks it. Hooks run only if the checks pass, and with `only` on those
 * patches alone. Since a hook may rewrite a patch, the checks then run again.
 */
export async function runChecks(
  series: WorkingSeries,
  checkSetup: CheckSetup,
  only?: readonly PatchFile[],
): Promise<CheckResult> {
  await series.updateFirstMail();
  if (checkSetup.hooks && only?.length !== 0) {
    const result = await inspect(series, checkSetup);
    const problems = result.problems.length > 0
      ? []
      : await runHooks(checkSetup.hooks, series, result.prepared, checkSetup, only);
    if (problems.length > 0) return { ...result, problems };
    await series.updateFirstMail();
  }
  return await inspectAndProve(series, checkSetup);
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
