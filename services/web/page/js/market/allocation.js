// The picture of a finished auction: a bar for each price, split by who traded there, and coloured by rule.

import { path, tryGet } from "../api.js";
import { byId, el, setText, show } from "../dom.js";
import { count, duration, instrument, plural, price } from "../format.js";
import { poll } from "../poll.js";
import { authorized, state, watch } from "../state.js";
import { identity, kindName, terms } from "./auction_words.js";

const COLOURS = 6;
const STOPPED = ["prime", "cprime", "solicitation"];
const total = (shares) => shares.reduce((sum, share) => sum + share.quantity, 0);
const wanted = () => (state.shownAuction ? `${identity(state.shownAuction)} ${authorized()}` : "");
// Left to right, a bar reads in the order in which a PRIME allocates.
const turn = ({ role, origin }) => (role === "initiator" ? 1 : ({ customer: 0, mm: 2 }[origin] ?? 3));
let drawn = "";

function groups(shares, key) {
  const found = new Map();
  for (const share of shares) found.set(key(share), [...(found.get(key(share)) ?? []), share]);
  return [...found.values()];
}

/** Cents a contract by which a price betters the stop, for the auctioned order. */
const improvement = (auction, at) => Math.round((auction.price - at) * (auction.side === "buy" ? 100 : -100));

function ruleLine(rule, sentence, ...lead) {
  return el("li", {}, ...lead, el("span.rule", {}, rule), el("span.sentence", {}, sentence));
}

function summary(auction, shares) {
  const took = duration((auction.ended_ms - auction.started_ms) / 1000);
  if (!auction.filled) return el("p.summary", {}, `Nothing traded in ${took}.`);
  const saved = shares.reduce((sum, share) => sum + share.quantity * improvement(auction, share.price), 0);
  return el(
    "p.summary",
    {},
    `${auction.member ?? "The order"} ${auction.side === "buy" ? "bought" : "sold"} `,
    el("b", {}, count(auction.filled)),
    " at an average of ",
    el("b", {}, String(auction.average_price)),
    ` after ${took}`,
    saved > 0 &&
      STOPPED.includes(auction.kind) &&
      el("span.buy", {}, `, ${(saved / total(shares)).toFixed(1)}¢ better than its stop`),
    ".",
  );
}

function segment(shares, colourOf) {
  const [{ member, role, rule, price: at }] = shares;
  const label = `${member || "The legs' books"} (${role}): ${plural(total(shares), "contract")} at ${price(at)}, under ${rule}`;
  const attributes = { "data-colour": colourOf(rule), "data-rule": rule, "data-lead": label, "aria-label": label };
  const node = el(
    "span.share",
    { ...attributes, role: "img", tabindex: 0 },
    el("b", {}, count(total(shares))),
    el("span", {}, member || role),
  );
  node.style.flexGrow = total(shares);
  return node;
}

function bars(auction, shares, colourOf) {
  const levels = groups(shares, (share) => share.price);
  levels.sort(([a], [b]) => improvement(auction, b.price) - improvement(auction, a.price));
  const largest = Math.max(...levels.map(total));
  return levels.map((level) => {
    const better = improvement(auction, level[0].price);
    const parts = groups(level, (share) => `${share.member} ${share.role} ${share.rule}`);
    const bar = el("div.shares", {}, ...parts.map((part) => segment(part, colourOf)));
    bar.style.width = `${(100 * total(level)) / largest}%`;
    const note = !STOPPED.includes(auction.kind)
      ? ""
      : better
        ? `${Math.abs(better)}¢ ${better > 0 ? "better" : "worse"}`
        : "stop";
    return el("li", {}, el("b", {}, price(level[0].price)), el("span.faint", {}, note), el("div", {}, bar));
  });
}

function picture(auction) {
  const shares = (auction.allocations ?? []).toSorted((a, b) => turn(a) - turn(b));
  const byRule = groups(shares, (share) => share.rule);
  const colourOf = (rule) => byRule.findIndex(([first]) => first.rule === rule) % COLOURS;
  const legend = byRule.map((same) => {
    const [{ rule, sentence }] = same;
    return ruleLine(rule, sentence, el("span.swatch", { "data-colour": colourOf(rule) }, count(total(same))));
  });
  return [
    summary(auction, shares),
    el("ol.levels", {}, ...bars(auction, shares, colourOf)),
    el("ul.legend", {}, ...legend, ruleLine(auction.rule, auction.sentence, el("span.ended", {}, "End"))),
    !authorized() && el("p.faint", {}, "Who traded is shown only with the token."),
  ].filter(Boolean);
}

async function draw() {
  const name = wanted();
  let auction = state.shownAuction;
  const detail =
    auction && authorized() && (await tryGet(path`/api/classes/${state.underlying}/auctions/${auction.id}`));
  if (name !== wanted()) return;
  if (detail !== null || !auction) drawn = name;
  auction = detail || auction;
  setText(
    byId("allocation-name"),
    auction && `${kindName(auction)} · ${terms(auction)} · ${instrument(auction.instrument)}`,
  );
  byId("picture").replaceChildren(...(auction ? picture(auction) : []));
  show(byId("allocation").querySelector(".empty"), !auction);
}

export function startAllocation() {
  watch(
    ["shownAuction"],
    poll(1000, () => drawn !== wanted(), draw),
  );
}
