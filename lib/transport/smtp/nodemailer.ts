// The one place that names nodemailer. tests/nodemailer_contract_test.ts pins what is relied on.

export { default as SMTPConnection } from "npm:nodemailer@10.6.7/lib/smtp-connection";
export type { SMTPConnectionCustomAuthContext as CommandChannel } from "npm:nodemailer@10.6.7/lib/smtp-connection";
export { default as httpProxyClient } from "npm:nodemailer@10.6.7/lib/smtp-connection/http-proxy-client";
