// Members' sessions. Choosing one shows its messages, and the actions that end it.

import { byId, el, keyedList, say, setAttribute, setText, show } from "../dom.js";
import { count } from "../format.js";
import { poll } from "../poll.js";
import { authorized, state, watch } from "../state.js";
import { askControl, findControl, runControl } from "./calling.js";
import { showMessages } from "./messages.js";

const ACTIONS = { drop: "Drop", logout: "Log out", reset: "Reset" };
const TRANSPORTS = { tcp: "TCP", zeromq: "ZeroMQ" };
const panel = byId("session-list");
const outcome = byId("messages").querySelector(".outcome");
const keyOf = ({ member, session, matcher }) => `${member} ${session} ${matcher}`;
let chosen = null;

function choose(session) {
  chosen = session;
  say(outcome, "");
  refresh();
}

const setSessions = keyedList(panel.querySelector("tbody"), {
  key: keyOf,
  make: (session) =>
    el(
      "tr",
      { onclick: () => choose(session) },
      el(
        "th",
        { scope: "row" },
        el(
          "button.plain",
          {},
          session.member,
          session.session !== "fix" && el("span.faint", {}, ` ${session.session}`),
        ),
      ),
      el("td", {}, el("span.badge.dot"), el("span.badge", { "data-tone": "bad" })),
      el("td.soft"),
      el("td.num.soft"),
    ),
  update(row, session) {
    const [name, { firstChild: badge, lastChild: faults }, via, numbers] = row.children;
    setAttribute(name.firstChild, "aria-current", keyOf(session) === keyOf(chosen) && "true");
    setText(badge, session.logged_on ? "On" : "Off");
    setAttribute(badge, "data-tone", session.logged_on && "good");
    setText(faults, session.faults.length ? "Fault" : "");
    setAttribute(faults, "title", session.faults.join("; "));
    setText(via, [session.protocol, TRANSPORTS[session.transport]].filter(Boolean).join(", "));
    setAttribute(via, "title", session.peer);
    setText(numbers, `${count(session.next_in)} / ${count(session.next_out)}`);
  },
});

async function draw() {
  let [sessions, why] = [[], "No member has logged on yet."];
  if (!authorized()) why = "Sessions need the token. Run strikebook web to open the page with it.";
  else
    await askControl("sessions").then(
      (answer) => (sessions = answer.sessions),
      (error) => (why = error.message),
    );
  const usual =
    sessions.find((each) => each.member === state.blotter?.member) ?? sessions.find((each) => each.logged_on);
  chosen ??= usual ?? sessions[0] ?? null;
  setSessions(sessions);
  setText(panel.querySelector(".empty"), why);
  show(panel.querySelector(".empty"), !sessions.length);
  setText(
    byId("session-count"),
    sessions.length ? `${sessions.filter((each) => each.logged_on).length} logged on` : "",
  );
  show(byId("session-actions"), sessions.length);
  await showMessages(sessions.length ? chosen : null);
}

const refresh = poll(1000, () => state.view === "sessions" && !document.hidden && state.controls.length, draw);

async function act(name) {
  await runControl(name, { member: chosen.member, session: chosen.session }).then(
    (answer) => say(outcome, answer),
    (error) => say(outcome, error.message, "bad"),
  );
  refresh();
}

export function startSessions() {
  watch(["view", "controls"], refresh);
  watch(["controls"], () => {
    const button = ([name, label]) =>
      el("button.button.small", { onclick: () => act(name), title: findControl(name)?.summary }, label);
    byId("session-actions").replaceChildren(...Object.entries(ACTIONS).map(button));
  });
}
