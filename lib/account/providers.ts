// Which server takes mail from an address.

export interface ServerSuggestion {
  /** Where it comes from. */
  source: string;
  host: string;
  port: number;
  encryption: string;
  auth?: string;
  /** What the user must know or do first. */
  advice?: string;
}

/** Looks up a name's records. One that has none gives an empty list. */
export interface Resolver {
  (name: string, type: "SRV"): Promise<Deno.SrvRecord[]>;
  (name: string, type: "MX"): Promise<Deno.MxRecord[]>;
}

const APP_PASSWORD = "It wants an app password, not the one that you sign in with:";

const GOOGLE = {
  host: "smtp.gmail.com",
  port: 465,
  encryption: "ssl",
  advice: `${APP_PASSWORD} make one in your Google account's security settings. OAuth works too.`,
};
const MICROSOFT = {
  host: "smtp.office365.com",
  port: 587,
  encryption: "tls",
  auth: "XOAUTH2",
  advice: "It wants OAuth: a client id of your own, or a git credential helper that gives a token.",
};

/** By the name of the server that takes a company's mail. */
const HOSTERS: [exchange: RegExp, ServerSuggestion][] = [
  [/\.(google|googlemail)\.com\.?$/i, { source: "Google", ...GOOGLE }],
  [/\.(protection\.outlook\.com|mx\.microsoft)\.?$/i, { source: "Microsoft", ...MICROSOFT }],
];

const PROVIDERS: [domains: RegExp, ServerSuggestion][] = [
  [/^(gmail|googlemail)\.com$/, { source: "Gmail", ...GOOGLE }],
  [/^(outlook|hotmail|live|msn)\.(com|[a-z]{2}|com?\.[a-z]{2})$/, {
    source: "Outlook",
    ...MICROSOFT,
  }],
  [/^fastmail\.(com|fm|net|org)$/, {
    source: "Fastmail",
    host: "smtp.fastmail.com",
    port: 465,
    encryption: "ssl",
    advice: `${APP_PASSWORD} make one under Privacy & Security in its settings.`,
  }],
  [/^(icloud|me|mac)\.com$/, {
    source: "iCloud",
    host: "smtp.mail.me.com",
    port: 587,
    encryption: "tls",
    advice: `${APP_PASSWORD} make one in your Apple Account's sign-in settings.`,
  }],
  [/^(proton\.me|pm\.me|protonmail\.(com|ch))$/, {
    source: "Proton Mail Bridge",
    host: "127.0.0.1",
    port: 1025,
    encryption: "tls",
    advice: "Start the Bridge first, and use the password that it shows.",
  }],
];

/** RFC 6186, with implicit TLS first as RFC 8314 asks. */
async function findService(
  domain: string,
  resolve: Resolver,
): Promise<ServerSuggestion | undefined> {
  const services = [["_submissions", "ssl"], ["_submission", "tls"]];
  const found = await Promise.all(services.map(async ([service, encryption]) => {
    const records = await resolve(`${service}._tcp.${domain}.`, "SRV");
    return records.map((record) => ({ ...record, encryption }));
  }));
  // A target of "." says that the service is not offered.
  const [best] = found.flat().filter(({ target, port }) =>
    /^[\w-][\w.-]*$/.test(target) && port > 0
  )
    .sort((a, b) => a.priority - b.priority);
  if (!best) return undefined;
  const host = best.target.replace(/\.$/, "");
  const isWithin = `.${host}`.toLowerCase().endsWith(`.${domain}`);
  return {
    source: `the DNS records of ${domain}`,
    host,
    port: best.port,
    encryption: best.encryption,
    // RFC 6186 6: DNS can be forged, and the password would go to the forger.
    advice: isWithin
      ? undefined
      : `${host} is outside ${domain}. Go on only if it is your provider.`,
  };
}

async function findHoster(
  domain: string,
  resolve: Resolver,
): Promise<ServerSuggestion | undefined> {
  const [first] = (await resolve(`${domain}.`, "MX")).sort((a, b) => a.preference - b.preference);
  const hoster = first && HOSTERS.find(([exchange]) => exchange.test(first.exchange))?.[1];
  return hoster && { ...hoster, source: `${hoster.source}, which hosts the mail of ${domain}` };
}

export async function suggestServer(
  address: string,
  resolve: Resolver,
): Promise<ServerSuggestion | undefined> {
  const domain = address.slice(address.lastIndexOf("@") + 1).toLowerCase();
  const known = PROVIDERS.find(([domains]) => domains.test(domain))?.[1];
  if (known) return known;
  const [service, hoster] = await Promise.all([
    findService(domain, resolve),
    findHoster(domain, resolve),
  ]);
  return service ?? hoster;
}
