/** An ISO 8601 time as "2026-12-21 04:50", in local time. */
export function formatTime(iso: string): string {
  const date = new Date(iso);
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 16).replace("T", " ");
}

/** "today at 04:50", "yesterday", "3 days ago" or "on 2026-11-02". */
export function describeAge(iso: string, now = new Date()): string {
  const [[day, time], [today]] = [iso, now.toISOString()].map((one) => formatTime(one).split(" "));
  const days = (Date.parse(today) - Date.parse(day)) / (24 * 3600_000);
  if (days === 0) return `today at ${time}`;
  if (days === 1) return "yesterday";
  return days > 1 && days <= 14 ? `${days} days ago` : `on ${day}`;
}
