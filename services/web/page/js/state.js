// What the page knows. Views watch parts of it, and are drawn at most once a frame however fast it changes.

export const state = {
  view: "market",
  link: "connecting", // or "live" or "lost"
  connections: 0, // how often the link has come up, so that views can fetch again after an outage
  problem: "", // why the web process cannot see the market
  exchange: null,
  sentences: {},
  controls: [],

  underlying: "",
  expiry: "",
  symbol: "",

  chain: null, // its `series` is a Map by symbol
  depth: null,
  tape: [],
  seriesTape: [],
  auctions: null,
  shownAuction: null, // the finished one that is pictured
  blotter: null, // null until the ticket logs on
  ownPrime: null, // the PRIME that the ticket has sent, until it ends
};

const watchers = [];
const due = new Set();

export function watch(keys, draw) {
  watchers.push({ keys, draw });
  schedule(draw);
}

/** An object counts as changed whenever it is given, since it may have been changed in place. */
export function update(changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (state[key] === value && (value === null || typeof value !== "object")) continue;
    state[key] = value;
    for (const { keys, draw } of watchers) if (keys.includes(key)) schedule(draw);
  }
}

export function schedule(draw) {
  if (!due.size) requestAnimationFrame(drawDue);
  due.add(draw);
}

function drawDue() {
  const draws = [...due];
  due.clear();
  for (const draw of draws) {
    try {
      draw();
    } catch (error) {
      reportError(error); // one view's fault must not freeze the others
    }
  }
}

export const authorized = () => Boolean(state.exchange?.authorized);
export const chosenSeries = () => state.chain?.series.get(state.symbol);

let clockRead = { ms: 0, at: 0 };

export function setClock(ms) {
  clockRead = { ms, at: performance.now() };
}

/** The exchange's time. A wall clock is carried on between readings. */
export function nowMs() {
  const running = state.exchange?.clock === "wall" && state.link === "live";
  return clockRead.ms + (running ? performance.now() - clockRead.at : 0);
}
