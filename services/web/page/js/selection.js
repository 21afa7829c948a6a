// Which class, expiry and series are chosen. The series is kept in the address, so a reload or a link finds it.

import { parseSeries } from "./format.js";
import { state, update } from "./state.js";

const NO_SERIES = { symbol: "", depth: null, seriesTape: [] };
const PREFERRED_CLASS = "SPY"; // shown first, unless another class is larger
const STARTING_MS = 30_000; // a class may be missing this long only because its matcher is starting
let missingSince = null;
let like = null; // the series to stay near when the expiry changes

export const stockPrice = (stock) => (stock?.bid && stock.ask ? (Number(stock.bid) + Number(stock.ask)) / 2 : null);

export function chooseClass(underlying) {
  like = null;
  update({ underlying, expiry: "", chain: null, tape: [], auctions: null, shownAuction: null, ...NO_SERIES });
}

export function chooseExpiry(expiry) {
  like = parseSeries(state.symbol);
  update({ expiry, ...NO_SERIES });
}

export function chooseSeries(symbol) {
  const series = parseSeries(symbol);
  if (!series || symbol === state.symbol) return;
  update({ ...NO_SERIES, symbol, expiry: series.expiry });
  history.replaceState(
    null,
    "",
    `?${new URLSearchParams({ class: state.underlying, series: symbol })}${location.hash}`,
  );
}

export function chooseFromAddress() {
  const query = new URLSearchParams(location.search);
  chooseClass(query.get("class") ?? "");
  chooseSeries(query.get("series") ?? "");
}

export function onExchange() {
  const { classes } = state.exchange;
  const listed = classes.some((each) => each.underlying === state.underlying);
  missingSince = listed ? null : (missingSince ?? performance.now());
  if (listed || (state.chain && performance.now() - missingSince < STARTING_MS)) return;
  const rank = (each) => each.series + (each.underlying === PREFERRED_CLASS ? 0.5 : 0);
  const [largest] = classes.toSorted((a, b) => rank(b) - rank(a));
  if (largest || state.underlying) chooseClass(largest?.underlying ?? "");
}

export function onChain(chain) {
  if (chain.underlying !== state.underlying) return;
  update({ chain });
  if (chain.series.has(state.symbol)) return;
  const all = [...chain.series.values()];
  if (!all.length) return update({ expiry: "", ...NO_SERIES });
  const strike = like?.strike ?? stockPrice(chain.stock) ?? all[all.length >> 1].strike;
  const distance = (row) => Math.abs(row.strike - strike) + (row.right === (like?.kind ?? "call") ? 0 : 1e-6);
  chooseSeries(all.reduce((best, row) => (distance(row) < distance(best) ? row : best)).symbol);
}
