// Random lives of a contributor, each checked against the model in life.ts.
// `deno task histories [count] [first seed]` runs many.

import { Life } from "./life.ts";
import { ListedWorld } from "./listed_series.ts";
import { seeded } from "./random.ts";

const EVENTS = [
  ...["review", "review", "review", "stranger", "showFriend", "resend", "replace", "add"],
  ...["repeat", "apply", "otherClone", "collect", "fixUp", "halfSend"],
];

async function live(seed) {
  const random = seeded(seed);
  using world = new ListedWorld();
  world.editor("true");
  const life = new Life(world, random);
  const take = (step) => life.steps.push(step) && life[step]();
  try {
    await life.begin();
    for (let round = 0; round < 3; round++) {
      for (let n = 1 + random.below(3); n > 0; n--) await take(random.pick(EVENTS));
      await take("status");
      for (let n = 1 + random.below(3); n > 0; n--) life.rework();
      if (random.chance(0.3)) await take(random.pick(EVENTS));
      await take("reroll");
    }
    await take("status");
    return life;
  } catch (cause) {
    throw new Error(`life ${seed} failed: ${life.steps.join(" ")}`, { cause });
  }
}

/** Gives how many commands ran, how many chose for themselves, and why some of those stopped. */
export async function runHistories(first, count, onFailure = (error) => Promise.reject(error)) {
  const total = { commands: 0, chosen: 0, stops: [] };
  for (let seed = first; seed < first + count; seed++) {
    const life = await live(seed).catch(onFailure);
    total.commands += life?.counts.commands ?? 0;
    total.chosen += life?.counts.chosen ?? 0;
    total.stops.push(...life?.stops.map((reason) => `${seed} ${reason}`) ?? []);
  }
  return total;
}

if (import.meta.main) {
  const [count = 300, first = 1] = Deno.args.map(Number);
  let failed = 0;
  const { commands, chosen, stops } = await runHistories(first, count, ({ message, cause }) => {
    failed++;
    console.error(`${message}\n${cause.stack}\n`);
  });
  console.log(
    `${
      stops.map((stop) => `${stop}\n`).join("")
    }${count} lives, ${failed} failed. ${commands} commands ran. ` +
      `Of ${chosen} that chose for themselves, ${stops.length} stopped.`,
  );
  Deno.exit(failed > 0 ? 1 : 0);
}
