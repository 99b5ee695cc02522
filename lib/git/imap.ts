import { PatchpostError } from "../errors.ts";
import { complaint, git } from "./git.ts";

/** Appends an mbox to a folder on the server that `imap.*` describes. */
export async function imapSend(folder: string, mbox: Iterable<Uint8Array>): Promise<void> {
  const result = await git(["-c", `imap.folder=${folder}`, "imap-send", "--quiet"], {
    input: mbox,
  });
  // Some versions of git report a failed upload, and still exit with 0.
  if (result.code !== 0 || /curl_easy_perform\(\) failed/.test(result.stderr)) {
    const cause = complaint(result).replace(
      /^sending \d+ messages?.*\n| *\d+% \(.*?\) done\r/gim,
      "",
    );
    throw new PatchpostError(
      "temporary",
      `failed to send messages to IMAP folder ${folder}: ${cause}`,
      "Check the imap.* settings; see git help imap-send.",
    );
  }
}
