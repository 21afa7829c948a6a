// The option chain. Only the rows in sight exist, so a long chain costs no more than a short one.

import { byId, keyedList, setAttribute, show } from "../dom.js";
import { focusTicket, prepareOrder } from "../member/ticket.js";
import { chooseSeries, stockPrice } from "../selection.js";
import { chosenSeries, schedule, state, watch } from "../state.js";
import { headingRows, makeRow, updateRow } from "./chain_rows.js";

const SPARE_ROWS = 5; // rows come and go this many at a time, so most frames of a scroll need no layout
const panel = byId("chain");
const scroller = panel.querySelector(".scroll");
const [above, below] = panel.querySelectorAll(".spacer tr");
const body = byId("strikes");
const setRows = keyedList(body, { key: (row) => row.key, make: makeRow, update: updateRow });

let grouped = null; // the series that `strikes` was made from
let strikes = [];
let revealed = { symbol: "", expiry: "" };
let box = { top: 0, height: 0, head: 0, row: 24 };

/** An adjusted or mini series shares its strike with the standard one, so a row is a root and a strike. */
function byStrike(series) {
  const rows = new Map();
  for (const quote of series?.values() ?? []) {
    const root = quote.symbol.slice(0, -15).trim();
    const key = `${root} ${quote.strike}`;
    if (!rows.has(key)) rows.set(key, { key, strike: quote.strike, root: root === state.underlying ? "" : root });
    rows.get(key)[quote.right] = quote;
  }
  return [...rows.values()];
}

const chosenIndex = () => strikes.findIndex((row) => [row.call?.symbol, row.put?.symbol].includes(state.symbol));

function measure() {
  const row = parseFloat(getComputedStyle(panel).getPropertyValue("--row"));
  box = {
    top: scroller.scrollTop,
    height: scroller.clientHeight,
    head: panel.querySelector("thead").offsetHeight,
    row,
  };
  schedule(draw);
}

/** Where to scroll so that the chosen series is in sight: in the middle, if the chain is a new one. */
function scrollToChosen() {
  const index = chosenIndex();
  if (index < 0 || !box.height || revealed.symbol === state.symbol) return null;
  const [top, room] = [index * box.row, box.height - box.head - box.row];
  const expiry = `${state.underlying} ${state.expiry}`;
  const wanted = revealed.expiry === expiry ? Math.min(top, Math.max(box.top, top - room)) : top - room / 2;
  revealed = { symbol: state.symbol, expiry };
  return Math.max(0, wanted === box.top ? wanted : Math.round(wanted / box.row) * box.row);
}

function draw() {
  const { chain, exchange } = state;
  if (grouped !== chain?.series) strikes = byStrike((grouped = chain?.series));
  const nothing = !strikes.length && Boolean(chain ?? exchange?.classes.length === 0);
  show(panel.querySelector(".empty"), nothing);
  show(panel.querySelector("table"), !nothing);

  const target = scrollToChosen();
  const inSight = Math.ceil(box.height / box.row);
  const top = Math.min(Math.floor((target ?? box.top) / box.row), strikes.length - inSight);
  const first = Math.max(0, top - (top % SPARE_ROWS) - SPARE_ROWS);
  const last = Math.min(strikes.length, first + inSight + 3 * SPARE_ROWS);
  const stock = stockPrice(chain?.stock);
  const aboveStock = stock ? strikes.findIndex((row) => row.strike >= stock) : -1;
  const rows = strikes.slice(first, last);
  setRows(
    rows.map((row, index) => ({ ...row, stock, firstAboveStock: first + index === aboveStock, chosen: state.symbol })),
  );
  above.style.height = `${first * box.row}px`;
  below.style.height = `${(strikes.length - last) * box.row}px`;
  if (target !== null) scroller.scrollTop = box.top = target;

  const right = chosenSeries()?.right ?? "call";
  setAttribute(panel, "data-kind", right);
  panel.querySelector(`[name=right][value=${right}]`).checked = true;
}

function onClick({ target }) {
  const cell = target.closest("td");
  const row = strikes.find((each) => each.key === cell?.parentNode.dataset.key);
  const quote = row?.[cell.matches(".call") ? "call" : "put"];
  if (!quote) return;
  chooseSeries(quote.symbol);
  if (cell.matches(".ask, .nbo")) prepareOrder("buy", cell.matches(".ask") ? quote.ask : quote.nbo);
  if (cell.matches(".bid, .nbb")) prepareOrder("sell", cell.matches(".bid") ? quote.bid : quote.nbb);
}

function move(rows, right = chosenSeries()?.right) {
  const row = strikes[Math.max(0, Math.min(strikes.length - 1, chosenIndex() + rows))];
  if (row) chooseSeries((row[right] ?? row.call ?? row.put).symbol);
}

const KEYS = {
  ArrowUp: () => move(-1),
  ArrowDown: () => move(1),
  PageUp: () => move(-10),
  PageDown: () => move(10),
  Home: () => move(-Infinity),
  End: () => move(Infinity),
  ArrowLeft: () => move(0, "call"),
  ArrowRight: () => move(0, "put"),
  Enter: focusTicket,
};

function onKey(event) {
  if (!KEYS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key]();
}

export function startChain() {
  panel.querySelector("thead").append(...headingRows());
  body.addEventListener("click", onClick);
  scroller.addEventListener("keydown", onKey);
  scroller.addEventListener("scroll", measure, { passive: true });
  byId("chain-kind").addEventListener("change", ({ target }) => move(0, target.value));
  new ResizeObserver(() => {
    if (scroller.clientHeight && scroller.clientHeight !== box.height) revealed = { symbol: "", expiry: "" };
    measure();
  }).observe(scroller);
  watch(["chain", "symbol", "exchange"], draw);
}
