// One session's latest messages, newest first. Each opens into its fields, by tag and name.

import { byId, el, keyedList, setText, show } from "../dom.js";
import { preciseTime } from "../format.js";
import { askControl } from "./calling.js";

const MOST_SHOWN = 60;
const HEADER_TAGS = new Set([8, 9, 10, 34, 35, 49, 52, 56]);
const FILL_TAGS = new Set([31, 32]); // zero unless the report is of a fill
const TELLING_TAGS = [150, 58, 32, 31, 54, 38, 44, 55, 11];
const TONES = { in: "info", out: "good", note: "warn" };
const panel = byId("messages");
const list = panel.querySelector("ol");
let shown = null;

function fieldLine({ tag, name, value, meaning }) {
  return el(
    "div",
    {},
    el("dt", {}, el("span", {}, tag), name),
    el("dd", {}, value, meaning && el("span.faint", {}, ` ${meaning}`)),
  );
}

/** The fields that say most, first. */
function gist(fields) {
  const body = fields.filter(({ tag, value }) => !HEADER_TAGS.has(tag) && !(FILL_TAGS.has(tag) && !Number(value)));
  const rank = ({ tag }) => (TELLING_TAGS.includes(tag) ? TELLING_TAGS.indexOf(tag) : TELLING_TAGS.length);
  const first = body.sort((a, b) => rank(a) - rank(b)).slice(0, 8);
  return first.map(({ tag, name, value, meaning }) =>
    el("span", {}, el("span.faint", {}, `${name || tag} `), meaning || value),
  );
}

function make({ time_ns, direction, seq, name, text, fields }) {
  const details = el(
    "details",
    {
      ontoggle: () =>
        details.children.length === 1 &&
        details.append(el("dl", {}, ...(fields.length ? fields.map(fieldLine) : [text]))),
    },
    el(
      "summary",
      {},
      el("span.faint", {}, preciseTime(time_ns / 1e6)),
      el("span.badge", { "data-tone": TONES[direction] }, direction),
      el("span.num.faint", {}, seq),
      el("b", {}, name),
      el("span.gist", {}, ...(fields.length ? gist(fields) : [text])),
    ),
  );
  return el("li", {}, details);
}

const setMessages = keyedList(list, { key: (message) => `${message.id} ${message.time_ns}`, make });

export async function showMessages(session) {
  // An open message would slide away while it was being read.
  if (session && session === shown && (byId("pause").checked || list.querySelector("[open]"))) return;
  let [messages, why] = [
    [],
    session ? "Nothing has been said since the gateway started." : "Choose a session to see its messages.",
  ];
  if (session) {
    const asked = askControl("messages", { member: session.member, session: session.session, limit: MOST_SHOWN });
    await asked.then(
      (answer) => (messages = answer.messages),
      (error) => (why = error.message),
    );
  }
  shown = session;
  setText(byId("messages-title"), session ? `Messages of ${session.member}` : "Messages");
  setMessages(messages.reverse());
  setText(panel.querySelector(".empty"), why);
  show(panel.querySelector(".empty"), !messages.length);
}
