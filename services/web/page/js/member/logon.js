// Logs the ticket on as a member, and keeps its blotter fresh.

import { get, path, post, request } from "../api.js";
import { byId, onSubmit, say, setAttribute, setText, show } from "../dom.js";
import { poll } from "../poll.js";
import { authorized, state, update, watch } from "../state.js";

const MEMBER = "member";
const form = byId("logon");
const outcome = form.querySelector(".outcome");
const FRESH_MS = 500;
let member = sessionStorage.getItem(MEMBER); // so that a reload finds its session again
let suggested = false;

export const ticketPath = (rest = "") => path`/api/tickets/${member}` + rest;

function setMember(blotter) {
  member = blotter?.member ?? null;
  if (member) sessionStorage.setItem(MEMBER, member);
  else sessionStorage.removeItem(MEMBER);
  update({ blotter });
}

async function fetchBlotter() {
  const asked = member;
  try {
    const blotter = await get(ticketPath());
    if (asked === member) update({ blotter });
  } catch (error) {
    if (error.status !== 404 || asked !== member) return;
    form.elements.member.value = member;
    say(outcome, "The ticket's session has ended. Log on again; its orders are still at the exchange.", "warn");
    setMember(null);
  }
}

export const refreshBlotter = poll(FRESH_MS, () => member && authorized() && state.link === "live", fetchBlotter);

async function logOn() {
  const { member: name, password } = form.elements;
  setMember(await post("/api/tickets", { member: name.value.trim(), password: password.value }));
  password.value = state.exchange.demo_password ?? "";
  draw();
  byId("order").elements.quantity.focus({ preventScroll: true });
}

async function logOut() {
  const session = ticketPath();
  setMember(null);
  await request("DELETE", session).catch((error) => say(outcome, error.message, "bad"));
}

/** The bundled members' password is public, so a newcomer has only to press the button. */
function suggest({ members, demo_password }) {
  suggested = true;
  form.elements.member.value ||= members.includes("demo") || members.includes("*") ? "demo" : (members[0] ?? "");
  form.elements.password.value ||= demo_password ?? "";
}

function draw() {
  const { blotter, exchange } = state;
  if (authorized() && !suggested) suggest(exchange);
  const loggedOn = authorized() && blotter;
  show(byId("ticket").querySelector(".needs-token"), exchange && !authorized());
  show(form, authorized() && !blotter);
  show(byId("order"), loggedOn);
  show(byId("log-out"), loggedOn);
  setText(byId("ticket-notice"), blotter?.notice);
  show(byId("ticket-notice"), blotter?.notice);
  setText(byId("ticket-member"), loggedOn ? blotter.member + (blotter.connected ? "" : ", disconnected") : "");
  setAttribute(byId("ticket-member"), "data-tone", blotter?.connected ? "good" : "bad");
}

export function startLogon() {
  onSubmit(form, logOn);
  byId("log-out").addEventListener("click", logOut);
  watch(["exchange", "blotter"], draw);
}
