const UNIT_MS: Record<string, number> = { s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 };
const DURATION = /^(\d+(?:\.\d+)?) ?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|w|weeks?)$/;
const DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[t ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(z|[+-]\d\d:?\d\d)?)?$/;

/** `90s`, `10m`, `2 hours`, in milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = DURATION.exec(text.trim().toLowerCase()) ?? [];
  const size = UNIT_MS[unit.charAt(0)];
  return size === undefined ? undefined : Number(amount) * size;
}

/**
 * A duration back from now, `now`, `today`, `yesterday`, `14:30`, or an ISO date or time, local unless it has a zone.
 * A whole day stands for its `start` or its `end`. A time of day is the last one to have come.
 */
export function parseMoment(text: string, edge: 'start' | 'end', now = new Date()): Date | undefined {
  const word = text.trim().toLowerCase();
  const day = (year: number, month: number, date: number): Date =>
    edge === 'start' ? new Date(year, month, date) : new Date(year, month, date, 23, 59, 59, 999);
  if (word === 'now') return now;
  if (word === 'today') return day(now.getFullYear(), now.getMonth(), now.getDate());
  if (word === 'yesterday') return day(now.getFullYear(), now.getMonth(), now.getDate() - 1);
  const duration = parseDuration(word.replace(/ ago$/, ''));
  if (duration !== undefined) return valid(new Date(now.getTime() - duration));
  if (/^\d?\d:\d\d(:\d\d)?$/.test(word)) {
    const on = (back: number): Date | undefined => {
      const date = localDate(day(now.getFullYear(), now.getMonth(), now.getDate() - back));
      return valid(new Date(`${date}T${word.replace(/^\d:/, '0$&')}`));
    };
    const today = on(0);
    return today && today > now ? on(1) : today;
  }
  const [, year, month, date, time, zone = ''] = DATE.exec(word) ?? [];
  const whole = day(Number(year), Number(month) - 1, Number(date));
  if (!year || localDate(whole) !== `${year}-${month}-${date}`) return undefined;
  return time ? valid(new Date(`${year}-${month}-${date}T${time}${zone.toUpperCase()}`)) : whole;
}

const valid = (date: Date): Date | undefined => (Number.isNaN(date.getTime()) ? undefined : date);
const two = (value: number): string => String(value).padStart(2, '0');

/** `YYYY-MM-DD`, in local time. */
export function localDate(date: Date): string {
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
}

/** `HH:MM:SS`, in local time. */
export function localTime(date: Date): string {
  return `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
}

export function localDateTime(iso: string): string {
  const date = new Date(iso);
  return `${localDate(date)} ${localTime(date)}`;
}

/** The same moment in ISO form, but in local time: `2026-03-10T02:06:11.000+01:00`. */
export function withLocalOffset(iso: string): string {
  const east = -new Date(iso).getTimezoneOffset();
  const offset = `${east < 0 ? '-' : '+'}${two(Math.floor(Math.abs(east) / 60))}:${two(Math.abs(east) % 60)}`;
  return new Date(Date.parse(iso) + east * 60_000).toISOString().replace('Z', offset);
}

export function timeAgo(iso: string, now = Date.now()): string {
  const elapsed = now - Date.parse(iso);
  const unit = ['d', 'h', 'm', 's'].find((name) => elapsed >= (UNIT_MS[name] ?? 0));
  return unit ? `${Math.floor(elapsed / (UNIT_MS[unit] ?? 1))}${unit} ago` : 'just now';
}

/** Orders ISO times. The first call of `localeCompare` would take a third as long as Node's start. */
export const newestFirst = (a: string, b: string): number => Number(a < b) - Number(a > b);
