// Keeps the chosen series' history, and has it plotted.

import { path, tryGet } from "../api.js";
import { byId, setText, show } from "../dom.js";
import { instrument, price, time } from "../format.js";
import { poll } from "../poll.js";
import { chosenSeries, nowMs, schedule, state, watch } from "../state.js";
import { Plot, QUOTED } from "./plot.js";

const MOST_POINTS = 1500;
const frame = byId("chart");
const plot = new Plot(frame, () => schedule(draw));
const wanted = () => `${state.symbol} ${state.connections}`;

let past = { name: "", quotes: [], trades: new Map() };

function addTrades(trades) {
  for (const trade of trades) past.trades.set(trade.trade_id, trade);
  for (const id of past.trades.keys()) {
    if (past.trades.size <= MOST_POINTS) break;
    past.trades.delete(id);
  }
}

async function fetchHistory() {
  const name = wanted();
  const answer = await tryGet(path`/api/instruments/${state.symbol}/history`);
  if (!answer) return;
  past = { name, quotes: answer.quotes.slice(-MOST_POINTS), trades: new Map() };
  addTrades(answer.trades);
  schedule(draw);
}

function addLatest() {
  addTrades(state.seriesTape.toReversed());
  const [now, last] = [chosenSeries(), past.quotes.at(-1)];
  if (!now || QUOTED.every((field) => now[field] === last?.[field])) return;
  past.quotes.push({ ...now, time_ms: Math.max(last?.time_ms ?? 0, nowMs()) });
  if (past.quotes.length > MOST_POINTS) past.quotes.shift();
}

const market = ({ bid, ask, nbb, nbo }) =>
  bid || ask ? `${price(bid)} × ${price(ask)}` : `NBBO ${price(nbb)} × ${price(nbo)}`;

function draw() {
  setText(byId("series-status"), chosenSeries()?.status === "halted" ? "Halted" : "");
  setText(byId("series-name"), state.symbol ? instrument(state.symbol) : "Chart");
  const known = past.name === wanted();
  if (known) addLatest();
  const quotes = known ? past.quotes : [];
  const trades = known ? [...past.trades.values()].filter((trade) => !trade.busted) : [];
  const drawn = plot.draw(quotes, trades, nowMs());
  show(frame.querySelector(".empty"), !drawn && (known || !state.symbol));
  const quote = drawn && quotes.findLast((each) => each.time_ms <= (plot.pointedMs ?? Infinity));
  const when = plot.pointedMs ? `${time(plot.pointedMs)} · ` : "";
  setText(byId("readout"), quote ? when + market(quote) : "");
}

export function startChart() {
  watch(
    ["symbol", "connections"],
    poll(1000, () => state.symbol && past.name !== wanted(), fetchHistory),
  );
  watch(["symbol", "chain", "seriesTape", "exchange"], draw);
}
