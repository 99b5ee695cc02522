import type { SendEvent } from "../delivery/events.ts";
import type { Warn } from "../errors.ts";
import type { Questions, User } from "../workflow/user.ts";

/** The answers of a run that nobody watches: those of the command with no terminal. */
function defaults(warn: Warn): Questions {
  return {
    backup(path, suffix) {
      warn(`${path} is left out, as '${suffix}' marks a backup`);
      return Promise.resolve(false);
    },
    charset(files) {
      warn(`UTF-8 is assumed for what declares no charset: ${files.join(", ")}`);
      return Promise.resolve("UTF-8");
    },
    to: () => Promise.resolve(""),
    parent: () => Promise.resolve(""),
    list: () => Promise.resolve(""),
    base: () => Promise.resolve(""),
    trust: () => Promise.resolve(false),
    address: () => Promise.resolve("keep"),
    goOn: () => Promise.resolve(true),
    editAgain: () => Promise.resolve(false),
    review: () => Promise.resolve(false),
    confirm: () => Promise.resolve("send"),
    doubt: () => Promise.resolve(undefined),
  };
}

/** A library caller in the user's place. It is told what happens, and is asked nothing. */
export function unattended(onEvent?: (event: SendEvent) => void, onWarning?: Warn): User {
  const given = new Set<string>();
  const warn: Warn = (text, hint) => {
    if (!given.has(text)) onWarning?.(text, hint);
    given.add(text);
  };
  return {
    isPresent: false,
    isAtTerminal: false,
    sharesOutput: false,
    ask: defaults(warn),
    warn,
    edit: () => Promise.resolve(),
    tell(event) {
      if ("message" in event) onEvent?.(event);
      else if (event.type === "remark") warn(event.text);
      else if (event.type === "forgone") warn(`running without ${event.features.join(", ")}`);
    },
  };
}
