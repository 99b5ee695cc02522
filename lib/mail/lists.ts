const LOCAL_PART = /(^|[-_.])(lists?|dev|devel|discuss|patches)$|^(linux-|u-boot$|netdev$)/;
const DOMAIN = /^(lists?|vger|groups|googlegroups|mailman)\./;

/** Whether a lower-case address is named as mailing lists are. It may be one all the same. */
export function looksLikeList(address: string): boolean {
  const [local, domain = ""] = address.split("@");
  return LOCAL_PART.test(local) || DOMAIN.test(domain);
}
