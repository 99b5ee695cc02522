// A credential helper with the habits and faults of real ones, and a way to use the vault with it.

import { ROOT } from "../../scripts/project.ts";

export const HOST = "oauth.patchpost.invalid";

/**
 * HABITS may hold keeps-first, erases-host, erases-all, ignores-name and one-host. It cuts a
 * password at LIMIT, and refuses one that holds REFUSE. The calls FAIL_FROM to FAIL_TO of the
 * action FAIL do nothing. With SNAPSHOTS, it copies its store after each change.
 */
const SCRIPT = String.raw`
while IFS= read -r line; do
  case $line in
    host=*) host=${"$"}{line#*=} ;; username=*) name=${"$"}{line#*=} ;; password=*) secret=${"$"}{line#*=} ;;
  esac
done
has() { case $HABITS in *$1*) ;; *) return 1 ;; esac; }
has one-host && [ "$host" != ${HOST} ] && exit
has ignores-name && name=any
file="$STORE/$host $name"
echo "$1" >>"$STORE.calls"
if [ "$1" = "$FAIL" ]; then
  n=$(grep -c "$1" "$STORE.calls")
  [ "$n" -ge "$FAIL_FROM" ] && [ "$n" -le "$FAIL_TO" ] && echo "the keyring is locked" >&2 && exit 1
fi
case $1 in
  get) [ -e "$file" ] && read -r secret <"$file" && printf 'password=%s\n' "$secret"; exit 0 ;;
  store)
    [ "$REFUSE" ] && case $secret in *"$REFUSE"*)
      printf '\033[2Jno room for %s\n' "$secret" >&2; exit 1 ;;
    esac
    has keeps-first && [ -e "$file" ] && exit
    printf "%.$LIMIT"'s\n' "$secret" >"$file" ;;
  erase)
    has erases-host && rm -f "$STORE/$host "*
    has erases-all && rm -f "$STORE"/*
    rm -f "$file" ;;
esac
[ -z "$SNAPSHOTS" ] || cp -r "$STORE" "$SNAPSHOTS/$(grep -c . "$STORE.calls")"`;

/** Makes it the only helper, and for the sign-in's host alone. */
export function installHelper(world, habits = "") {
  const store = `${world.root}/store`;
  Deno.mkdirSync(store);
  Object.assign(world.env, { STORE: store, HABITS: habits, LIMIT: "99999" });
  const script = world.script(`${world.root}/helper`, SCRIPT);
  world.config({ [`credential.smtp://${HOST}.helper`]: ["", script] });
  const fileOf = (name) => `${store}/${HOST} ${habits.includes("ignores-name") ? "any" : name}`;
  return {
    store,
    put: (name, entry) => world.write(fileOf(name), `${entry}\n`),
    get: (name) => world.read(fileOf(name)).trim(),
    entries: () => world.list(store).map((name) => world.read(`${store}/${name}`).trim()),
  };
}

/**
 * Runs `work(vault, input)` in a process with the world's environment, and gives its result. Only
 * the function's text gets there. `vault` has the exports of stored_sign_in.ts and trial.ts.
 */
export async function withVault(world, work, input = null) {
  const program = `import * as vault from "${ROOT}lib/account/oauth/stored_sign_in.ts";
    import * as trial from "${ROOT}lib/account/oauth/trial.ts";
    const result = await (${work})({ ...vault, ...trial }, ${JSON.stringify(input)});
    console.log(JSON.stringify(result ?? null));`;
  const command = [Deno.execPath(), "run", "--quiet", "-A", world.write("work.js", program)];
  return JSON.parse((await world.ok([], { command })).stdout);
}
