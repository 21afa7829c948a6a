// The class's running auctions and timers, each with its time left, and those that have finished.

import { byId, el, keyedList, setAttribute, setText, show } from "../dom.js";
import { duration, instrument, time } from "../format.js";
import { prepareResponse } from "../member/ticket.js";
import { nowMs, schedule, state, update, watch } from "../state.js";
import { identity, kindName, terms } from "./auction_words.js";

const READING_TIME_MS = 8000; // a followed picture stays at least this long
const MOST_SHOWN = 30;
const follow = byId("follow");
let shownAt = -Infinity;
let finished = [];
let listed = [];

function row(auction, onclick, ...end) {
  const name = instrument(auction.instrument);
  return el(
    "li",
    {},
    el(
      "button.plain.auction",
      { onclick, "data-side": auction.side },
      el(
        "span.kind",
        {},
        el("span.badge", { "data-term": auction.kind, "data-kind": auction.kind }, kindName(auction)),
      ),
      el("span.side", {}, terms(auction)),
      el("span.name", { title: name }, instrument(auction.instrument, { brief: true })),
      ...end,
    ),
  );
}

const setRunning = keyedList(byId("running"), {
  key: identity,
  make: (auction) => row(auction, () => prepareResponse(auction), el("span.when"), el("span.progress")),
  update(node, { started_ms, ends_ms }) {
    const leftMs = Math.max(0, ends_ms - nowMs());
    setText(node.querySelector(".when"), leftMs ? duration(leftMs / 1000) : "ending");
    node.querySelector(".progress").style.scale = `${Math.min(1, leftMs / (ends_ms - started_ms || 1))} 1`;
  },
});

const setFinished = keyedList(byId("finished"), {
  key: identity,
  make: (auction) => row(auction, () => pin(auction), el("span.when", {}, time(auction.ended_ms))),
  update(node, auction) {
    const shown = state.shownAuction && identity(state.shownAuction) === identity(auction);
    setAttribute(node.firstChild, "aria-current", shown && "true");
  },
});

function pin(auction) {
  follow.checked = false;
  update({ shownAuction: auction });
}

function followLatest() {
  const [latest] = finished;
  const { shownAuction } = state;
  if (!latest || (shownAuction && identity(latest) === identity(shownAuction))) return;
  const reading = performance.now() - shownAt < READING_TIME_MS || byId("allocation").matches(":hover");
  if (shownAuction && (!follow.checked || reading)) return;
  shownAt = performance.now();
  update({ shownAuction: latest });
}

/** The auction that the ticket's own PRIME became is shown as soon as it ends, and stays. */
function showOwn() {
  const own = state.ownPrime;
  const same = (auction) => ["instrument", "side", "quantity"].every((field) => auction[field] === own[field]);
  const found = own && finished.find((auction) => same(auction) && !own.earlier.has(identity(auction)));
  if (!found) return;
  update({ ownPrime: null });
  pin(found);
}

function drawRunning() {
  const running = state.auctions?.running ?? [];
  setRunning(running.slice(0, MOST_SHOWN));
  const ticking = state.exchange?.clock === "wall" && state.link === "live" && state.view === "market";
  if (ticking && running.some((each) => each.ends_ms > nowMs())) schedule(drawRunning);
}

function draw() {
  finished = state.auctions?.finished ?? [];
  showOwn();
  followLatest();
  // Rows do not slide away from under a pointer that is about to choose one.
  if (!byId("finished").matches(":hover") || matchMedia("(hover: none)").matches)
    listed = finished.slice(0, MOST_SHOWN);
  setFinished(listed);
  drawRunning();
  show(byId("auction-list").querySelector(".empty"), !finished.length);
}

export function startAuctions() {
  follow.addEventListener("change", () => {
    shownAt = -Infinity;
    draw();
  });
  watch(["auctions", "shownAuction", "ownPrime", "exchange"], draw);
}
