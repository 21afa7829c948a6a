// The ticket's orders, each with its fills and the rule behind them.

import { post } from "../api.js";
import { byId, el, keyedList, say, setAttribute, setText, show, whenChanged } from "../dom.js";
import { capital, count, instrument, price } from "../format.js";
import { state, watch } from "../state.js";
import { refreshBlotter, ticketPath } from "./logon.js";

const TONES = { open: "info", filled: "good", rejected: "bad" };
const MOST_SHOWN = 100; // of those that are done
const panel = byId("blotter");
const redraws = new WeakMap();

const isOpen = (order) => order.status === "open" || order.status === "pending";

async function cancel(id) {
  const outcome = byId("order").querySelector(".outcome");
  say(outcome, "");
  await post(ticketPath("/cancel"), { id }).catch((error) => say(outcome, error.message, "bad"));
  refreshBlotter();
}

function reason(what, rule, sentence) {
  return el("li", {}, rule && el("span.rule", {}, rule), what, sentence && el("p", {}, sentence));
}

function reasons({ fills, status, text, rule, sentence }) {
  const lines = fills.map((fill, index) => {
    const where = fill.market ? ` on ${fill.market}` : "";
    const what = el(
      "span",
      { title: `Trade ${fill.trade_id}` },
      `${count(fill.quantity)} at ${price(fill.price)}${where}`,
    );
    return reason(what, fill.rule, fills[index + 1]?.rule !== fill.rule && fill.sentence);
  });
  if (status === "rejected") lines.push(reason(capital(text || "rejected"), rule, sentence));
  if (status === "cancelled") lines.push(reason("Cancelled", rule, sentence || text));
  return lines;
}

function make(order) {
  const [what, done, badge, list] = [el("span.what.side"), el("span.push.soft"), el("span.badge"), el("ul.reasons")];
  const button = el(
    "button.button.small",
    { onclick: () => cancel(order.id), "aria-label": `Cancel ${order.id}` },
    "Cancel",
  );
  const node = el(
    "li.order",
    { "data-side": order.side },
    el("div.line", {}, what, done, badge, button),
    el(
      "div.line",
      {},
      el("span.series", {}, instrument(order.instrument)),
      el("span.id.push", { title: `ClOrdID ${order.id}, OrderID ${order.order_id}` }, order.id),
    ),
    list,
  );
  const redraw = (now) => {
    setText(what, `${capital(now.side)} ${count(now.quantity)} at ${now.price === null ? "market" : price(now.price)}`);
    setText(done, now.filled && now.filled < now.quantity ? `${count(now.filled)} done` : "");
    setText(badge, capital(now.status));
    setAttribute(badge, "data-tone", TONES[now.status]);
    show(button, isOpen(now));
    list.replaceChildren(...reasons(now));
  };
  redraws.set(node, whenChanged(redraw));
  return node;
}

const setOrders = keyedList(panel.querySelector("ol"), {
  key: (order) => `${order.id} ${order.order_id} ${order.instrument}`,
  make,
  update: (node, order) => redraws.get(node)(order),
});

function draw() {
  const orders = state.blotter?.orders ?? [];
  setOrders(orders.filter((order, index) => index < MOST_SHOWN || isOpen(order)));
  setText(byId("blotter-count"), orders.length ? `${count(orders.filter(isOpen).length)} open` : "");
  show(panel.querySelector(".empty"), !orders.length);
}

export function startBlotter() {
  watch(["blotter"], draw);
}
