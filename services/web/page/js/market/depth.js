// The chosen series' book, price by price.

import { byId, el, keyedList, setCells, setText, show } from "../dom.js";
import { count, price } from "../format.js";
import { authorized, state, watch } from "../state.js";

const panel = byId("depth");

const setLevels = keyedList(panel.querySelector("tbody"), {
  key: (level) => level.index,
  make: () => el("tr", {}, el("td"), el("td.buy"), el("td.sell"), el("td")),
  update(row, { bid, ask, largest }) {
    const cells = (level) => (level ? [count(level.size), price(level.price)] : ["", ""]);
    setCells(row, [...cells(bid), ...cells(ask).reverse()]);
    row.style.setProperty("--bid", `${(50 * (bid?.size ?? 0)) / largest}%`);
    row.style.setProperty("--ask", `${(50 * (ask?.size ?? 0)) / largest}%`);
  },
});

function draw() {
  const { bids = [], asks = [] } = state.depth ?? {};
  const largest = Math.max(1, ...[...bids, ...asks].map((level) => level.size));
  const length = Math.max(bids.length, asks.length);
  setLevels(Array.from({ length }, (_, index) => ({ index, bid: bids[index], ask: asks[index], largest })));
  const empty = panel.querySelector(".empty");
  show(empty, !length && (state.depth || !authorized() || !state.symbol));
  setText(empty, authorized() ? "Nothing rests here." : "Depth needs the token.");
}

export function startDepth() {
  watch(["depth", "exchange"], draw);
}
