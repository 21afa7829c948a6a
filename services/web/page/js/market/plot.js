// Draws our bid and offer as steps through time, over the NBBO's band, with a dot for each trade.

import { keyedList, setAttribute, setText, show, svg } from "../dom.js";
import { price, time } from "../format.js";

export const QUOTED = ["bid", "ask", "nbb", "nbo"];
const MARGIN = { top: 12, right: 48, bottom: 22, left: 12 };
const LEAST_SPAN_MS = 10_000;
const CENT_STEPS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 50_000];
const SECOND_STEPS = [2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400];

/** The multiples between `low` and `high` of the first step that gives no more than `most` of them. */
function ticks(low, high, steps, most) {
  const step = steps.find((each) => (high - low) / each <= most) ?? (high - low) / most;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

const scale = (low, high, from, to) => (value) =>
  Math.round(10 * (from + ((value - low) / (high - low)) * (to - from))) / 10;

/** The lowest and highest price to show. A bid or offer far outside the national market would flatten the rest. */
function range(prices, quotes, trades) {
  const national = [...quotes.flatMap((each) => [each.nbb, each.nbo]), ...trades.map((each) => each.price)].filter(
    Boolean,
  );
  const [least, most] = [Math.min(...national), Math.max(...national)];
  const reach = Math.max(0.1, most - least);
  const near = national.length ? prices.filter((each) => each >= least - reach && each <= most + reach) : prices;
  return [Math.min(...near), Math.max(...near)];
}

function labels(parent, anchor) {
  return keyedList(parent, {
    key: (label) => label.value,
    make: () => svg("text", { "text-anchor": anchor }),
    update(node, { x, y, text }) {
      setAttribute(node, "x", x);
      setAttribute(node, "y", y);
      setText(node, text);
    },
  });
}

export class Plot {
  pointedMs = null; // the time under the pointer
  #pointerX = null;
  #size = { width: 0, height: 0 };
  #paths = Object.fromEntries(
    ["rule-line", "spread", "bids", "asks", "trades", "cursor"].map((name) => [name, svg(`path.${name}`)]),
  );

  constructor(frame, redraw) {
    const [prices, times] = [svg("g"), svg("g")];
    const label = "The bid, the offer and the trades over time";
    this.root = svg("svg", { role: "img", "aria-label": label }, ...Object.values(this.#paths), prices, times);
    this.setPrices = labels(prices, "start");
    this.setTimes = labels(times, "middle");
    frame.append(this.root);
    const point = (x) => {
      this.#pointerX = x;
      redraw();
    };
    this.root.addEventListener("pointermove", (event) => point(event.offsetX));
    this.root.addEventListener("pointerleave", () => point(null));
    new ResizeObserver(([{ contentRect }]) => {
      this.#size = contentRect;
      redraw();
    }).observe(frame);
  }

  /** Returns whether there was any price to draw. */
  draw(quotes, trades, nowMs) {
    const prices = [
      ...quotes.flatMap((each) => QUOTED.map((field) => each[field])),
      ...trades.map((each) => each.price),
    ].filter(Boolean);
    show(this.root, prices.length);
    const [right, bottom] = [this.#size.width - MARGIN.right, this.#size.height - MARGIN.bottom];
    if (!prices.length || right <= MARGIN.left || bottom <= MARGIN.top) return prices.length > 0;

    const times = [quotes.find((each) => QUOTED.some((field) => each[field])), quotes.at(-1), trades[0], trades.at(-1)];
    const known = times.filter(Boolean).map((each) => each.time_ms);
    const end = Math.max(nowMs, ...known);
    const start = Math.min(end - LEAST_SPAN_MS, ...known);
    const [least, most] = range(prices, quotes, trades);
    const room = Math.max(0.02, (most - least) / 10);
    const [low, high] = [Math.max(0, least - room), most + room];
    const [x, height] = [scale(start, end, MARGIN.left, right), scale(low, high, bottom, MARGIN.top)];
    const y = (dollars) => height(Math.max(low, Math.min(high, dollars)));

    const levels = ticks(low * 100, high * 100, CENT_STEPS, bottom / 26).map((cents) => cents / 100);
    const moments = ticks(start / 1000, end / 1000, SECOND_STEPS, right / 90).map((seconds) => seconds * 1000);
    this.setPrices(levels.map((value) => ({ value, x: right + 8, y: y(value) + 3.5, text: price(value) })));
    this.setTimes(
      moments.filter((ms) => x(ms) > 28).map((value) => ({ value, x: x(value), y: bottom + 15, text: time(value) })),
    );

    const spans = quotes.map((quote, index) => ({
      ...quote,
      from: x(quote.time_ms),
      to: x(quotes[index + 1]?.time_ms ?? end),
    }));
    const steps = (side) =>
      spans.map((span, index) =>
        span[side] ? `${spans[index - 1]?.[side] ? "L" : "M"}${span.from} ${y(span[side])}H${span.to}` : "",
      );
    const pointed = this.#pointerX === null ? null : Math.max(MARGIN.left, Math.min(right, this.#pointerX));
    this.pointedMs = pointed && start + ((pointed - MARGIN.left) / (right - MARGIN.left)) * (end - start);
    const shapes = {
      "rule-line": levels.map((level) => `M${MARGIN.left} ${Math.round(y(level)) + 0.5}H${right}`),
      spread: spans.map(({ nbb, nbo, from, to }) => (nbb && nbo ? `M${from} ${y(nbb)}H${to}V${y(nbo)}H${from}z` : "")),
      bids: steps("bid"),
      asks: steps("ask"),
      trades: trades.map((trade) => `M${x(trade.time_ms)} ${y(trade.price)}h0`),
      cursor: pointed ? [`M${pointed} ${MARGIN.top}V${bottom}`] : [],
    };
    for (const [name, parts] of Object.entries(shapes)) setAttribute(this.#paths[name], "d", parts.join(""));
    return true;
  }
}
