// The latest trades, in the chosen series or in its whole class.

import { byId, el, keyedList, setCells, setText, show } from "../dom.js";
import { contract, count, instrument, parseSeries, price, time } from "../format.js";
import { state, watch } from "../state.js";

const panel = byId("tape");
const HOW = {
  I: "Book",
  J: "Opening",
  S: "ISO",
  a: "Auction",
  c: "Cross",
  f: "Complex",
  g: "cPRIME",
  h: "Cross",
  j: "Legging",
  n: "Complex",
  k: "cPRIME",
  o: "Cross",
};

const wholeClass = () => panel.querySelector(":checked").value === "class";

function shortName(symbol) {
  const series = parseSeries(symbol);
  return series ? contract(series) : "Strategy";
}

const setTrades = keyedList(panel.querySelector("tbody"), {
  key: (trade) => `${trade.instrument} ${trade.trade_id} ${trade.price}`,
  make: (trade) =>
    el(
      "tr",
      { title: `Trade ${trade.trade_id} in ${instrument(trade.instrument)}` },
      el("td.faint", {}, time(trade.time_ms)),
      el("td.num", {}, price(trade.price)),
      el("td.num.soft", {}, count(trade.quantity)),
      el("td.faint"),
    ),
  update(row, trade) {
    const how = trade.busted ? "Busted" : (HOW[trade.condition] ?? trade.condition);
    setCells(row, [undefined, undefined, undefined, wholeClass() ? shortName(trade.instrument) : how]);
    row.classList.toggle("busted", trade.busted);
  },
});

function draw() {
  const trades = wholeClass() ? state.tape : state.seriesTape;
  setTrades(trades);
  setText(byId("tape-detail"), wholeClass() ? "Series" : "How");
  show(panel.querySelector(".empty"), !trades.length);
}

export function startTape() {
  panel.addEventListener("change", draw);
  watch(["tape", "seriesTape"], draw);
}
