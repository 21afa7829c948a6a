// How prices, times and instruments are written.

export const NONE = "–";

const GROUPED = new Intl.NumberFormat("en-US");
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeZone: "America/New_York", timeStyle: "medium" });
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const OSI = /^(.{1,6}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})$/;

export const count = (number) => (number == null ? NONE : GROUPED.format(number));
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const price = (dollars) => (dollars == null ? NONE : Number(dollars).toFixed(2));

/** The time of day in New York. */
export const time = (ms) => (ms ? CLOCK.format(ms) : NONE);

export function preciseTime(ms) {
  return ms ? `${time(ms)}.${String(Math.floor(ms) % 1000).padStart(3, "0")}` : NONE;
}

export function duration(seconds) {
  if (seconds == null) return NONE;
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 60) return `${Number(seconds.toFixed(1))} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** From YYYY-MM-DD. */
export function date(iso) {
  const [year, month, day] = iso.split("-");
  return `${Number(day)} ${MONTHS[month - 1]} ${year}`;
}

/** The parts of an OSI symbol, or null for a stock or a strategy. */
export function parseSeries(symbol) {
  const found = /^[+-]/.test(symbol) ? null : OSI.exec(symbol);
  if (!found) return null;
  const [, root, year, month, day, letter, strike] = found;
  return { root, expiry: `20${year}-${month}-${day}`, kind: letter === "C" ? "call" : "put", strike: strike / 1000 };
}

/** `600C`. */
export const contract = (series) => `${series.strike}${series.kind[0].toUpperCase()}`;

/** `SPY 15 Jan 2027 600 Call`, or `SPY 15 Jan 2027 +1 600C -1 605C`. A brief name leads with the strikes, and has no class. */
export function instrument(symbol, { brief = false } = {}) {
  const single = parseSeries(symbol);
  const legs = [...symbol.matchAll(/([+-]\d+) (\S+)/g)].map(([, ratio, name]) => ({
    ratio,
    name,
    series: parseSeries(name),
  }));
  const first = single ?? legs.find((leg) => leg.series)?.series;
  if (!first) return symbol;
  const legName = ({ ratio, name, series }) =>
    `${ratio} ${series ? contract(series) : name}${series && series.expiry !== first.expiry ? ` (${date(series.expiry)})` : ""}`;
  const what = single ? `${single.strike} ${capital(single.kind)}` : legs.map(legName).join(" ");
  return brief ? `${what} · ${date(first.expiry)}` : `${first.root} ${date(first.expiry)} ${what}`;
}
