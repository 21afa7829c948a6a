// The chosen series' book, price by price.

import { byId, el, keyedList, setAttribute, setCells, show } from "../dom.js";
import { count, price } from "../format.js";
import { state, watch } from "../state.js";

const panel = byId("depth");

const setLevels = keyedList(panel.querySelector("tbody"), {
  key: (level) => level.index,
  make: () => el("tr", {}, el("td"), el("td.buy"), el("td.sell"), el("td")),
  update(row, { bid, ask, largest }) {
    const cells = (level) => (level ? [count(level.size), price(level.price)] : ["", ""]);
    setCells(row, [...cells(bid), ...cells(ask).reverse()]);
    [bid, ask].forEach((level, side) => {
      const cell = row.children[3 * side];
      setAttribute(cell, "data-term", level?.customer_size > 0 && "customer");
      setAttribute(
        cell,
        "data-lead",
        level?.customer_size > 0 && `${count(level.customer_size)} for Priority Customers`,
      );
    });
    row.style.setProperty("--bid", `${(50 * (bid?.size ?? 0)) / largest}%`);
    row.style.setProperty("--ask", `${(50 * (ask?.size ?? 0)) / largest}%`);
  },
});

function draw() {
  const { bids = [], asks = [] } = state.depth ?? {};
  const largest = Math.max(1, ...[...bids, ...asks].map((level) => level.size));
  const length = Math.max(bids.length, asks.length);
  setLevels(Array.from({ length }, (_, index) => ({ index, bid: bids[index], ask: asks[index], largest })));
  show(panel.querySelector(".empty"), !length && (state.depth || !state.symbol));
}

export function startDepth() {
  watch(["depth", "symbol"], draw);
}
