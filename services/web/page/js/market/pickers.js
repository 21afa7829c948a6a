// The head of the chain: the class, its stock and status, and the expiry.

import { byId, say, setAttribute, setOptions, setText, show } from "../dom.js";
import { capital, date, plural, price } from "../format.js";
import { runControl } from "../operator/calling.js";
import { chooseClass, chooseExpiry, stockPrice } from "../selection.js";
import { authorized, state, watch } from "../state.js";

const DAY_MS = 86_400_000;
const TONES = { open: "good", halted: "bad", closed: "warn" };
const [classes, expiries, badge, halt] = ["class", "expiry", "class-status", "halt"].map(byId);

function expiryLabel(expiry) {
  const days = (Date.parse(expiry) - Date.parse(state.exchange.trading_date)) / DAY_MS;
  return Number.isNaN(days) ? date(expiry) : `${date(expiry)} · ${days ? plural(days, "day") : "today"}`;
}

function offer(select, choices, chosen) {
  setOptions(select, choices);
  if (select.value !== chosen) select.value = chosen;
  show(select, choices.length);
}

function draw() {
  const { exchange, chain } = state;
  const names = exchange?.classes.map((each) => each.underlying) ?? [];
  offer(
    classes,
    names.map((name) => [name, name]),
    state.underlying,
  );
  offer(expiries, chain?.expiries.map((each) => [each, expiryLabel(each)]) ?? [], state.expiry);
  const stock = stockPrice(chain?.stock);
  setText(byId("stock"), stock && price(stock));
  setText(badge, capital(chain?.status ?? ""));
  setAttribute(badge, "data-tone", TONES[chain?.status]);
  const unquoted = chain?.status === "open" && ![...chain.series.values()].some((row) => row.bid || row.ask);
  show(byId("unquoted"), unquoted);
  show(byId("hint"), chain && !unquoted);
  show(halt, chain && authorized() && state.controls.length);
  setText(halt, `${chain?.status === "open" ? "Halt" : "Open"} ${state.underlying}`);
}

async function haltOrOpen() {
  const outcome = byId("chain").querySelector(".outcome");
  say(outcome, "");
  try {
    await runControl(state.chain.status === "open" ? "halt" : "open", { underlying: state.underlying });
  } catch (error) {
    say(outcome, error.message, "bad");
  }
}

export function startPickers() {
  classes.addEventListener("change", () => chooseClass(classes.value));
  expiries.addEventListener("change", () => chooseExpiry(expiries.value));
  halt.addEventListener("click", haltOrOpen);
  watch(["exchange", "chain", "underlying", "expiry", "controls"], draw);
}
