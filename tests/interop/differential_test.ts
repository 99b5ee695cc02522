// patchpost beside Debian's git send-email, on seeded random series and option mixes.

import assert from "node:assert/strict";
import PostalMime, { decodeWords } from "postal-mime";
import { startSink } from "../../scripts/servers/sink.ts";
import { seeded } from "../support/random.ts";
import { smtp, World } from "../support/world.ts";

const CASES = Number(Deno.env.get("DIFFERENTIAL_CASES") ?? 40);
const STOCK = ["git", "send-email"];
const PEOPLE = [
  "Ann Lee <ann@example.org>",
  "Bo Chen <bo@example.org>",
  "Zoë O'Neil <zoe@example.org>",
  '"Doe, Jane" <jane@example.org>',
  '"J. Random" <jr@example.org>',
  "Ωμέγα Παπαδόπουλος-Κωνσταντινίδης <omega@example.org>",
];
const ADDRESSES = [...PEOPLE, "plain@example.org", "BO@example.org"];
const TRAILERS = ["Signed-off-by", "Reviewed-by", "Cc", "Tested-by", "Co-developed-by"];
const SUBJECTS = [
  "fix it",
  "größer machen",
  `a ${"very ".repeat(20)}long one`,
  'a "quoted" =?word',
];
const CONTENTS = ["text\n", "süß\n", "dos\r\n", `${"x".repeat(1200)}\n`, ".\n..\n", "no end"];

function makeSeries(world, random) {
  world.branch(0);
  for (let n = 1, count = 1 + random.below(3); n <= count; n++) {
    const trailers = random.some(TRAILERS, 0.4).map((name) =>
      `${name}: ${random.pick(ADDRESSES)}\n`
    );
    const message = `${random.pick(SUBJECTS)}\n\nWhy.\n\n${trailers.join("")}`;
    const author = `--author=${random.pick(PEOPLE).replaceAll('"', "")}`;
    world.commit(message, { [`f${n}`]: random.pick(CONTENTS) }, author);
  }
  const options = [
    "--cover-letter",
    "--thread",
    "--signoff",
    "-v2",
    "--to=to@example.org",
    "--add-header=X-Note: a",
  ];
  const cc = `--cc=${random.pick(ADDRESSES.filter((text) => /^[ -~]+$/.test(text)))}`;
  world.git("format-patch", "-o", "out", ...random.some([...options, cc], 0.3), "main");
}

function chooseOptions(world, random) {
  const categories = ["author", "self", "cc", "bodycc", "sob", "misc-by", "cccmd", "body", "all"];
  const either = (name) => `--${random.pick(["", "no-"])}${name}`;
  const ccCmd = world.script("cc", "echo 'Cy Cmd <cy@example.org> (maintainer:X)'; echo team");
  world.write("aliases", "alias team t1@example.org, Tee Two <t2@example.org>\n");
  world.config({ "sendemail.aliasesFile": "aliases", "sendemail.aliasFileType": "mutt" });
  if (random.chance(0.3)) {
    world.config({ "sendemail.cc": "conf@example.org", "sendemail.suppressCc": "sob" });
  }
  return [
    ...["--to=list@example.org", "--confirm=never", "--force", "--8bit-encoding=UTF-8"],
    ...random.some([
      `--from=${random.pick(PEOPLE)}`,
      `--to=${random.pick(ADDRESSES)}, team`,
      `--cc=${random.pick(ADDRESSES)}`,
      "--bcc=hidden@example.org",
      "--reply-to=Re Ply <reply@example.org>",
      "--in-reply-to=parent@example.org",
      `--envelope-sender=${random.pick(["auto", "bounce@example.org"])}`,
      `--suppress-cc=${random.pick(categories)}`,
      `--suppress-cc=${random.pick(categories)}`,
      `--transfer-encoding=${random.pick(["auto", "base64", "quoted-printable"])}`,
      `--cc-cmd=${ccCmd}`,
      ...[
        "thread",
        "chain-reply-to",
        "suppress-from",
        "signed-off-by-cc",
        "to-cover",
        "cc-cover",
        "xmailer",
      ].map(either),
    ], 0.3),
  ];
}

/** What a reader of the mails sees. Each allowance is listed in docs/switching.md. */
async function essence(arrivals) {
  const mails = await Promise.all(arrivals.map(({ raw }) => PostalMime.parse(raw)));
  const ids = mails.map(({ messageId }) => messageId);
  return mails.map((mail, index) => {
    // A recipient is named once, whatever the letter case or display name.
    const seen = new Set();
    const once = (people = []) =>
      people.filter(({ address }) =>
        !seen.has(address.toLowerCase()) && seen.add(address.toLowerCase())
      );
    const values = new Map(mail.headers.map(({ key, value }) => [key, value]));
    const parents = (text) => text?.split(/\s+/).map((id) => ids.indexOf(id) + 1 || id);
    const { from, to } = arrivals[index];
    return {
      envelope: [from, ...new Set(to.map((address) => address.toLowerCase()))],
      names: [...new Set(values.keys())].sort(),
      from: mail.from,
      to: once(mail.to),
      cc: once(mail.cc),
      replyTo: mail.replyTo,
      // git encodes a subject twice if it holds a quote and the body needs a charset.
      subject: decodeWords(mail.subject),
      inReplyTo: parents(mail.inReplyTo),
      references: parents(mail.references),
      others: ["mime-version", "content-type", "content-transfer-encoding", "x-note"].map((key) =>
        values.get(key)
      ),
      text: mail.text,
    };
  });
}

Deno.test("envelope, headers and text equal those of git send-email", async (t) => {
  await using sink = await startSink({ disabledCommands: ["STARTTLS"] });
  for (let seed = 1; seed <= CASES; seed++) {
    await t.step(`seed ${seed}`, async () => {
      using world = new World();
      const random = seeded(seed);
      makeSeries(world, random);
      const args = [
        ...chooseOptions(world, random),
        ...smtp(sink),
        "--smtp-domain=me.example.org",
        "out",
      ];
      const sentBy = async (command) => {
        await world.ok(args, { command });
        return sink.arrivals.splice(0);
      };
      const [theirs, ours] = [await sentBy(STOCK), await sentBy(world.command)];
      assert.doesNotMatch(`${theirs[0].raw}`, /X-Mailer: .*patchpost/);
      assert.deepEqual({ args, mails: await essence(ours) }, {
        args,
        mails: await essence(theirs),
      });
    });
  }
});
