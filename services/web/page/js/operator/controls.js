// The Controls view, made wholly from the catalogue that the exchange serves.

import { byId, el, onSubmit, setAttribute, setText, show, whenChanged } from "../dom.js";
import { time } from "../format.js";
import { authorized, nowMs, state, watch } from "../state.js";
import { field, readArguments } from "./arguments.js";
import { findControl, runControl } from "./calling.js";

const KINDS = {
  action: { heading: "Operator's actions", label: "Action", tone: "warn" },
  fault: { heading: "Faults, for tests", label: "Fault", tone: "bad" },
  query: { heading: "Queries", label: "Query", tone: "info" },
};
const MOST_ANSWERS = 30;
const form = byId("control").querySelector("form");
const answers = byId("answers").querySelector("ol");
let chosen = "halt";

function choose(name) {
  chosen = name;
  draw();
  form.elements[0].focus();
}

function entry({ name, summary }) {
  const attributes = { onclick: () => choose(name), "data-name": name, title: summary };
  return el("li", {}, el("button.plain", attributes, el("b", {}, name), el("span", {}, summary.replaceAll("`", ""))));
}

const drawCatalogue = whenChanged((controls, sought) => {
  const found = controls.filter(({ name, summary }) => `${name} ${summary}`.toLowerCase().includes(sought));
  const groups = Object.entries(KINDS).flatMap(([kind, { heading }]) => {
    const ofKind = found.filter((control) => control.kind === kind).sort((a, b) => a.name.localeCompare(b.name));
    return ofKind.length ? [el("h3", {}, heading), el("ul", {}, ...ofKind.map(entry))] : [];
  });
  byId("control-groups").replaceChildren(...groups);
  show(byId("catalogue").querySelector(".empty"), controls.length && !found.length);
});

const drawForm = whenChanged(({ name, kind, summary, routes, arguments: wanted }) => {
  setText(byId("control").querySelector("h2"), name);
  setText(byId("control-kind"), KINDS[kind].label);
  setAttribute(byId("control-kind"), "data-tone", KINDS[kind].tone);
  setText(byId("control-route"), `${routes[0].verb} ${routes[0].path}`);
  byId("control-summary").replaceChildren(
    ...summary.split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part)),
  );
  byId("arguments").replaceChildren(...wanted.map(field));
});

function barred(control) {
  if (control.needs_token && !authorized()) return "This needs the token. Run strikebook web to open the page with it.";
  if (control.kind === "fault" && !state.exchange.test_controls)
    return "This needs test_controls = true in the config.";
  return "";
}

function draw() {
  const control = findControl(chosen);
  if (state.view !== "controls" || !control) return;
  drawCatalogue(state.controls, byId("find-control").value.trim().toLowerCase());
  for (const button of byId("control-groups").querySelectorAll("button")) {
    setAttribute(button, "aria-current", button.dataset.name === chosen && "true");
  }
  drawForm(control, state.underlying, state.symbol);
  setText(byId("control-barred"), barred(control));
  form.querySelector("button").disabled = Boolean(barred(control));
}

async function run() {
  const control = findControl(chosen);
  const given = readArguments(control, form);
  const written = Object.entries(given).map(
    ([name, value]) => `${name}=${typeof value === "string" ? value : JSON.stringify(value)}`,
  );
  const [text, tone] = await runControl(control.name, given).then(
    (answer) => [answer.trimEnd() || "Done.", "good"],
    (error) => [error.message, "bad"],
  );
  const heading = el(
    "p",
    {},
    el("b", {}, control.name),
    el("span.soft", {}, written.join(" ")),
    el("span.faint.push", {}, time(nowMs())),
  );
  answers.prepend(el("li", { "data-tone": tone }, heading, el("pre", {}, text)));
  answers.children[MOST_ANSWERS]?.remove();
  show(byId("answers").querySelector(".empty"), false);
}

export function startControls() {
  onSubmit(form, run);
  byId("find-control").addEventListener("input", draw);
  watch(["controls", "view", "exchange"], draw);
}
