// Mails as lists, providers and reviewers write them, and an archive that serves them.

import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { readStatus } from "../../lib/archive/status.ts";
import { memoryBytes } from "../../lib/mail/bytes.ts";
import { parseMail, World } from "./world.ts";

export const BO = "Bo Chen <bo@example.org>";
export const CY = "Cy Diaz <cy@example.org>";
export const FOOTER = "_______________________________________________\nkettle mailing list\n";

let serial = 0;

export function idOf(mail) {
  return parseMail(mail).header("Message-ID");
}

/** Sets headers, or takes out those whose value is null. */
export function withHeaders(mail, headers) {
  const end = mail.indexOf("\n\n") + 1;
  let head = mail.slice(0, end);
  for (const [name, value] of Object.entries(headers)) {
    head = head.replace(new RegExp(`^${name}:.*\\n(?:[ \\t].*\\n)*`, "im"), "");
    if (value !== null) head += `${name}: ${value}\n`;
  }
  return head + mail.slice(end);
}

export function withBody(mail, edit) {
  const start = mail.indexOf("\n\n") + 2;
  return mail.slice(0, start) + edit(mail.slice(start));
}

export function reply(parent, from, body, headers = {}) {
  const { header, subject } = parseMail(parent);
  return withHeaders(`From: ${from}\n\n${body}\n`, {
    "To": "ann@example.org, list@example.org",
    "Subject": `Re: ${subject.replace(/^Re: /, "")}`,
    "Date": new Date(Date.UTC(2026, 0, 6, 0, 0, ++serial)).toUTCString(),
    "Message-ID": `<reply-${serial}@example.org>`,
    "In-Reply-To": header("Message-ID"),
    "References": `${header("References") ?? ""} ${header("Message-ID")}`.trim(),
    ...headers,
  });
}

/** `parts` are pairs of headers and content. */
export function multipart(mail, type, parts) {
  const boundary = `part-${++serial}`;
  const body = parts.map(([head, content]) => `--${boundary}\n${head}\n\n${content}\n`).join("");
  return withHeaders(withBody(mail, () => `${body}--${boundary}--\n`), {
    "Content-Type": `multipart/${type}; boundary="${boundary}"`,
    "Content-Transfer-Encoding": null,
  });
}

export function mboxrd(mails) {
  return mails.map((mail) =>
    `From mboxrd@z Thu Jan  1 00:00:00 1970\n${mail.replace(/^>*From /gm, ">$&")}\n`
  ).join("");
}

/** A posting as it is recorded. */
export function sentSeries(mails) {
  return {
    messageId: idOf(mails[0]),
    to: [],
    cc: [],
    date: new Date(parseMail(mails.at(-1)).header("Date")).toISOString(),
    sender: "ann@example.org",
    mails: mails.map((mail) => {
      const { header, subject } = parseMail(mail);
      const isCover = / 0\/\d+\]/.test(subject);
      return {
        messageId: header("Message-ID"),
        inReplyTo: header("In-Reply-To"),
        subject,
        isCover,
        bytes: memoryBytes(Buffer.from(mail)),
      };
    }),
  };
}

export async function statusIn(mails, series) {
  using world = new World({ repository: false });
  return await readStatus(series, { mailbox: world.path(world.write("mbox", mboxrd(mails))) });
}

/** Gives the output of git format-patch the headers that sending would. */
export function posted(patches, { run = 1, minute = 0 } = {}) {
  const id = (index) =>
    `<20260105100000.${`${run}`.padStart(12, "0")}-${index + 1}-ann@example.org>`;
  return patches.map((patch, index) =>
    withHeaders(patch.replace(/^From .*\n/, ""), {
      "To": "list@example.org",
      "Date": new Date(Date.UTC(2026, 0, 5, 10, minute, index)).toUTCString(),
      "Message-ID": id(index),
      ...index > 0 && { "In-Reply-To": id(0), "References": id(0) },
    })
  );
}

export function serve(handler) {
  const requests = [];
  const ending = new AbortController();
  const server = Deno.serve(
    {
      hostname: "127.0.0.1",
      port: 0,
      onListen() {},
      onError: () => Response.error(),
      signal: ending.signal,
    },
    (request) => {
      const { pathname, search } = new URL(request.url);
      requests.push({ path: pathname + search, agent: request.headers.get("User-Agent") });
      return handler(request);
    },
  );
  return {
    url: `http://127.0.0.1:${server.addr.port}/list/`,
    requests,
    async [Symbol.asyncDispose]() {
      ending.abort();
      await server.finished;
    },
  };
}

/** Answers as public-inbox does, with the mails that are linked to the one that is asked for. */
export function serveArchive(mails) {
  const links = (mail) =>
    parseMail(mail).head.match(/<[^<>]*>(?<=^(Message-ID|In-Reply-To|References):.*)/gim);
  return serve(({ url, method }) => {
    const id = `<${decodeURIComponent(/([^/]*)\/t\.mbox\.gz$/.exec(url)?.[1] ?? "")}>`;
    const ids = new Set(mails.some((mail) => idOf(mail) === id) ? [id] : []);
    const linked = mails.map(links);
    for (const one of ids) {
      linked.filter((all) => all.includes(one)).flat().forEach((other) => ids.add(other));
    }
    const found = mails.filter((mail) => method === "POST" || ids.has(idOf(mail)));
    if (found.length === 0) return new Response("Not found\n", { status: 404 });
    return new Response(gzipSync(mboxrd(found)), {
      headers: { "Content-Type": "application/gzip" },
    });
  });
}
