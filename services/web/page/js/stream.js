// Follows /api/stream for the chosen class, expiry and series, and opens it again whenever it ends.

import { request, withQuery } from "./api.js";
import { onChain, onExchange } from "./selection.js";
import { setClock, state, update, watch } from "./state.js";

const SILENCE_MS = 10_000; // the stream speaks every second
const RETRY_MS = 700;

const HANDLERS = {
  exchange(exchange) {
    setClock(exchange.now_ms);
    if (state.link !== "live") update({ link: "live", connections: state.connections + 1 });
    update({ exchange, problem: state.underlying ? state.problem : "" });
    onExchange();
  },
  chain(chain) {
    update({ problem: "" });
    onChain({ ...chain, series: new Map(chain.series.map((row) => [row.symbol, row])) });
  },
  quotes({ underlying, status, stock, series }) {
    const { chain } = state;
    if (chain?.underlying !== underlying) return;
    for (const row of series) Object.assign(chain.series.get(row.symbol) ?? {}, row);
    update({ chain: Object.assign(chain, { status, stock }) });
  },
  tape: ({ trades }) => update({ tape: trades }),
  series_tape: ({ instrument, trades }) => instrument === state.symbol && update({ seriesTape: trades }),
  depth: (depth) => depth.instrument === state.symbol && update({ depth }),
  auctions(auctions) {
    setClock(auctions.now_ms);
    update({ auctions });
  },
  problem: ({ message }) => update({ problem: message }),
};

let current = new AbortController();

export function startStream() {
  watch(["underlying", "expiry", "symbol"], reopenStream);
  // A browser allows six connections to a host, so a tab that nobody sees gives its own up.
  document.addEventListener("visibilitychange", reopenStream);
}

export async function reopenStream() {
  current.abort();
  const mine = (current = new AbortController());
  while (!mine.signal.aborted && !document.hidden) {
    const error = await follow(mine.signal).catch((error) => error);
    if (mine.signal.aborted) return;
    // What was chosen, or bookmarked, is no longer listed.
    if (error?.status >= 400 && error.status < 500 && state.underlying) {
      return update({ underlying: "", expiry: "", symbol: "" });
    }
    update({ link: "lost" });
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

async function follow(replaced) {
  const attempt = new AbortController();
  const stop = () => attempt.abort();
  replaced.addEventListener("abort", stop);
  let watchdog = setTimeout(stop, SILENCE_MS);
  try {
    const { underlying, expiry, symbol } = state;
    const url = withQuery("/api/stream", { underlying, expiry, instrument: symbol });
    const response = await request("GET", url, { accept: "text/event-stream", signal: attempt.signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unread = "";
    for (let chunk; !(chunk = await reader.read()).done;) {
      clearTimeout(watchdog);
      watchdog = setTimeout(stop, SILENCE_MS);
      const events = (unread + chunk.value).split("\n\n");
      unread = events.pop();
      const outdated = state.underlying !== underlying || state.expiry !== expiry;
      if (!outdated) events.forEach(handle);
    }
  } finally {
    clearTimeout(watchdog);
    replaced.removeEventListener("abort", stop);
    stop();
  }
}

function handle(event) {
  const [name, data] = [/^event: ?(.*)/m, /^data: ?([^\n]*)/m].map((field) => field.exec(event)?.[1]);
  if (data) HANDLERS[name]?.(JSON.parse(data));
}
