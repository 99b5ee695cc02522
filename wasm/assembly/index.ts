import { BLOCK, INPUT, OUTPUT, STATE } from "./memory";

export { encodeBase64 } from "./base64";
export { findFroms, hashesAddress, skimHead } from "./mailbox";
export { encodeQuotedPrintable } from "./quoted_printable";
export { findWordLines, scan } from "./scan";
export { encodeSmtpData } from "./smtp_data";
export { checkUtf8 } from "./utf8";

export function stateAddress(): usize {
  return STATE;
}

export function inputAddress(): usize {
  return INPUT;
}

export function outputAddress(): usize {
  return OUTPUT;
}

export function blockSize(): usize {
  return BLOCK;
}
