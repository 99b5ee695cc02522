// Microsoft takes a tenant by several names, but its answers give the tenant's id.

/** Stands for the id where the name covers many tenants. */
export const ANY_TENANT = "{tenantid}";

const NAME = /^(common|consumers|organizations|([a-z\d-]+\.)+[a-z][a-z\d-]*)$/i;
const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Whether the issuer `named` is `asked`, but for an id in place of the tenant's name. */
export function isTenantOf(asked: string, named: string): boolean {
  const [from, to] = [URL.parse(asked), URL.parse(named)];
  if (!from || !to) return false;
  const segments = to.pathname.split("/");
  const at = segments.findIndex((one) => ID.test(one) || one === encodeURI(ANY_TENANT));
  const name = from.pathname.split("/")[at];
  if (!name || !NAME.test(name)) return false;
  to.pathname = segments.with(at, name).join("/");
  return to.href.replace(/\/$/, "") === from.href.replace(/\/$/, "");
}
