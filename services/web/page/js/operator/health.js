// Each process of the exchange, and how it is doing.

import { tryGet } from "../api.js";
import { byId, el, keyedList, setAttribute, setText } from "../dom.js";
import { capital, duration, NONE } from "../format.js";
import { poll } from "../poll.js";
import { state, watch } from "../state.js";

const JOBS = {
  gateway: "Members' FIX sessions",
  mei: "Makers' binary quotes",
  matcher: "The rules and the journal",
  router: "Orders to other exchanges",
  feed: "Market data, out and in",
  away: "A simulated exchange",
  broker: "A simulated stock broker",
  web: "This page and the HTTP API",
};
const readings = new Map();

/** The share of a core used since the last reading, or since the process started. */
function load({ name, pid, cpu_s, uptime_s }) {
  if (cpu_s == null || !uptime_s) return null;
  const last = readings.get(name);
  const now = { pid, cpu_s, at_s: performance.now() / 1000 };
  readings.set(name, now);
  return last?.pid === pid ? (cpu_s - last.cpu_s) / (now.at_s - last.at_s) : cpu_s / uptime_s;
}

const setProcesses = keyedList(byId("health-view").querySelector("tbody"), {
  key: (process) => process.name,
  make: ({ name }) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, name),
      el("td", {}, el("span.badge.dot")),
      el("td.num"),
      el("td.load", {}, el("meter", { "aria-hidden": "true" }), el("span")),
      el("td.num.faint.roomy"),
      el("td.soft.roomy", {}, JOBS[name.split("-")[0]]),
      el("td.soft.roomy"),
    ),
  update(row, process) {
    const [, { firstChild: badge }, uptime, cpu, pid, , note] = row.children;
    const share = load(process);
    setText(badge, capital(process.state.toLowerCase()));
    setAttribute(badge, "data-tone", process.good ? "good" : "bad");
    setText(uptime, process.uptime_s ? duration(Math.ceil(process.uptime_s)) : NONE);
    cpu.firstChild.value = share ?? 0;
    setText(cpu.lastChild, share === null ? NONE : `${(100 * share).toFixed(0)}%`);
    setText(pid, process.pid || NONE);
    setText(note, process.note);
  },
});

async function refresh() {
  const { processes } = (await tryGet("/api/health")) ?? {};
  const unwell = processes?.filter((process) => !process.good).length;
  setText(byId("health-summary"), !processes ? "No answer" : unwell ? `${unwell} not well` : "All well");
  setAttribute(byId("health-summary"), "data-tone", unwell === 0 ? "good" : "bad");
  if (processes) setProcesses(processes);
}

export function startHealth() {
  watch(
    ["view"],
    poll(2000, () => state.view === "health" && !document.hidden, refresh),
  );
}
