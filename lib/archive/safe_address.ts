import { isValidAddress } from "../mail/address.ts";

/** Stricter than for an address that the user gave, since it goes to a server or to sendmail. */
export function isSafeToCopy(address: string): boolean {
  return isValidAddress(address) && /^\w[\w.+='-]*@[\w-]+(\.[\w-]+)+$/.test(address);
}
