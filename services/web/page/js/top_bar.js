// The top bar: the views, the clock and the state of the link.

import { byId, setAttribute, setOptions, setText, show } from "./dom.js";
import { capital, date, time } from "./format.js";
import { authorized, nowMs, state, update, watch } from "./state.js";

const links = [...document.querySelectorAll(".bar nav a")];
const LOST = "The exchange is not answering, so what you see is old. This page carries on by itself when it is back.";

export function showViewInAddress() {
  const current = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) {
    setAttribute(link, "aria-current", link === current && "page");
    show(byId(`${link.hash.slice(1)}-view`), link === current);
  }
  update({ view: current.hash.slice(1) });
}

function linkBadge() {
  if (state.link === "connecting") return ["Connecting", ""];
  if (state.link === "lost") return ["Reconnecting", "bad"];
  return authorized() ? ["Live", "good"] : ["Live, read-only", "warn"];
}

function draw() {
  const { exchange, link, problem } = state;
  const [text, tone] = linkBadge();
  setText(byId("link"), text);
  setAttribute(byId("link"), "data-tone", tone);
  document.body.classList.toggle("offline", link === "lost");
  setText(byId("trouble"), link === "lost" ? LOST : capital(problem));
  show(byId("trouble"), link === "lost" || problem);
  if (!exchange) return;
  setText(byId("clock"), `${exchange.trading_date ? date(exchange.trading_date) : ""} · ${time(nowMs())}`);
  show(byId("stepped"), exchange.clock === "stepped");
  const suggest = (id, names) =>
    setOptions(
      byId(id),
      names.map((name) => [name, ""]),
    );
  suggest(
    "members",
    exchange.members.filter((name) => name !== "*"),
  );
  suggest(
    "classes",
    exchange.classes.map((each) => each.underlying),
  );
}

export function startTopBar() {
  showViewInAddress();
  watch(["exchange", "link", "problem", "auctions"], draw);
}
