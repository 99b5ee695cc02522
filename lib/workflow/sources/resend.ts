// A version's mails once more, in a thread of their own.

import { PatchpostError } from "../../errors.ts";
import { demandRepository } from "../../git/surroundings.ts";
import { type Bytes, joinBytes, memoryBytes } from "../../mail/bytes.ts";
import { encodeText } from "../../mail/encoded_words.ts";
import { readHead } from "../../mail/head.ts";
import { readBytes } from "../../mail/read.ts";
import { toBytes } from "../../mail/text.ts";
import type { Settings } from "../../settings/settings.ts";
import { demandBranch, latestSeries } from "../../versions/choose.ts";
import { commitsOfVersion, typedOf } from "../../versions/earlier.ts";
import { addRemark, fillCover } from "../../versions/fill.ts";
import type { RecordedMail, SentVersion, SeriesRecord } from "../../versions/record.ts";
import { storedMails } from "../../versions/sent.ts";
import { generationOf } from "../../versions/typed.ts";
import { NAME_VERSION } from "../hints.ts";
import { PatchFile } from "../patch_file.ts";
import { generate, parseOptions, type Reading } from "../read/input.ts";
import type { Operands } from "../read/operands.ts";
import type { Session } from "../user.ts";
import { followingSettings, isOverridden, keepDropped } from "./following.ts";
import { WITH_COVER } from "./next_version.ts";
import type { Source } from "./source.ts";
import { qualmsAboutUpstream } from "./upstreamed.ts";

/** These are made anew, or belong to the old thread. */
const OF_THE_OLD_MAIL = /^(Date|Message-ID|In-Reply-To|References|X-Mailer):/i;

function marked(subject: string): string {
  if (/^\[[^\]]*\bRESEND\b/i.test(subject)) return subject;
  if (!subject.startsWith("[")) return `[RESEND] ${subject}`;
  return subject.replace(/( ?\bv\d+)?( ?\b\d+\/\d+)?\]/, " RESEND$&").replace(/^\[ /, "[").replace(
    /RESEND(?=\w)/,
    "$& ",
  );
}

function again({ subject, bytes }: RecordedMail & { bytes: Bytes }, settings: Settings): Bytes {
  const head = readHead(bytes, subject);
  const fields = head.lines.join("\n").split(/\n(?![ \t])/)
    .filter((field) => !OF_THE_OLD_MAIL.test(field) && !isOverridden(field, settings))
    .map((field) =>
      /^Subject:/i.test(field) ? `Subject: ${encodeText(marked(subject), "UTF-8")}` : field
    );
  return joinBytes([memoryBytes(toBytes(`${fields.join("\n")}\n\n`)), bytes.slice(head.bodyStart)]);
}

/** Format 1 kept no mails, so they are made again from the commits. */
async function remade(how: Reading, sent: SentVersion, settings: Settings): Promise<PatchFile[]> {
  const { cover, notes } = await typedOf(sent, generationOf([], how.surroundings.config));
  const files = await generate(how, [
    `--subject-prefix=${sent.prefix} RESEND`,
    ...sent.version > 1 ? [`--reroll-count=${sent.version}`] : [],
    ...cover ? WITH_COVER : ["--no-cover-letter"],
    ...sent.base ? [`${sent.base}..${sent.tip}`] : ["--root", sent.tip!],
  ]);
  const headers = cover?.headers.filter((line) => !isOverridden(line, settings)) ?? [];
  const fill = (mail: string): string =>
    cover ? fillCover(mail, { ...cover, headers }) : notes ? addRemark(mail, notes) : mail;
  files[0].rewrite(fill, how.scratch, 1);
  return files;
}

function chooseVersion({ versions }: SeriesRecord, wanted: string): SentVersion {
  const sent = versions.findLast(({ version }) =>
    wanted === "" || wanted.replace(/^v/i, "") === `${version}`
  );
  if (sent) return sent;
  const known = [...new Set(versions.map(({ version }) => `v${version}`))].join(", ");
  throw new PatchpostError(
    "usage",
    `this series has no version '${wanted}'`,
    `Choose from ${known}.`,
  );
}

export async function resend(session: Session, { paths, formatPatch }: Operands): Promise<Source> {
  const [stray] = [...paths, ...formatPatch];
  if (stray !== undefined) {
    throw new PatchpostError(
      "usage",
      `a version is resent as it went, so '${stray}' has no place`,
      NAME_VERSION,
    );
  }
  const repository = demandRepository(session.surroundings, "a resend");
  const branch = await demandBranch("a resend");
  const record = await latestSeries(repository, branch);
  const sent = chooseVersion(record, session.settings.get("resend")!);
  // What these added is in the mails already.
  const done = { "header-cmd": "", "to-cmd": "", "cc-cmd": "", "maintainers": false };
  const options = sent.mails ? { ...sent.options, ...done } : sent.options;
  const settings = followingSettings(session.settings, { ...sent, options });
  const applied = await qualmsAboutUpstream(await commitsOfVersion(sent), sent, branch);
  return {
    settings,
    qualms: () => applied,
    resent: { branch, version: sent },
    making: () => ({ revisions: [] }),
    async read(how, audience) {
      keepDropped(audience, sent, settings);
      if (!sent.mails) return { files: await remade(how, sent, settings), problems: [] };
      const parsing = { ...parseOptions(how), single: true };
      const files = storedMails(repository, sent).map((mail) => {
        const [patch] = readBytes(again(mail, settings), marked(mail.subject), parsing);
        return new PatchFile(patch, {}, parsing);
      });
      return { files, problems: [] };
    },
  };
}
