// Prints the review screen for a series as it now stands.

import { encryptionOf, hostAndPort, portOf } from "../../transport/smtp/options.ts";
import type { SeriesInReview } from "../../workflow/check/result.ts";
import type { Destination } from "../../workflow/deliver/destination.ts";
import type { Output } from "../output.ts";
import { renderScreen } from "./screen.ts";

function describeDestination({ mode, route, folder, imapFolder }: Destination): string {
  if (mode === "save") return `files in ${folder}; nothing is sent`;
  if (mode === "imap-only") return `the IMAP folder ${imapFolder}; nothing is sent`;
  const note = { "dry-run": "; this is a dry run", "reflect": "; to you alone", "send": "" }[mode];
  if (route.kind === "sendmail") return route.options.command + note;
  if (route.kind === "endpoint") return route.url + note;
  const { options } = route;
  const security = { starttls: "STARTTLS", implicit: "TLS", none: "no encryption" };
  return `${hostAndPort(options.host, portOf(options))}, ${security[encryptionOf(options)]}` +
    (options.user ? `, as ${options.user}` : "") + note;
}

export function showScreen(
  output: Output,
  checked: SeriesInReview,
  destination: Destination,
  showsAll = false,
): void {
  const { prepared, problems, warnings, findings, historyCheck, proof } = checked.result;
  const overview = {
    prepared,
    destination: describeDestination(destination),
    signature: checked.signature,
    proof: proof?.summary,
    dependsOn: checked.prerequisites.flatMap((one) => /^message-id: (.*)/.exec(one)?.[1] ?? []),
    difference: historyCheck.difference,
    problems: problems.map(({ message }) => message),
    warnings: [
      ...output.warnings,
      ...warnings,
      ...historyCheck.warnings.map(({ message }) => message),
    ],
    findings,
  };
  for (const { text, style } of renderScreen(overview, output.columns, showsAll)) {
    output.print(`${text}\n`, style);
  }
}
