// Calls a control by name, from the catalogue's description of it.

import { request, withQuery } from "../api.js";
import { state } from "../state.js";

const namesIn = (route) => [...route.path.matchAll(/\{(\w+)\}/g)].map((found) => found[1]);

export const findControl = (name) => state.controls.find((control) => control.name === name);

/** The route that takes the most of `given` in its path, and needs nothing else there. */
function routeFor(control, given) {
  const usable = control.routes.filter((route) => namesIn(route).every((name) => name in given));
  return usable.sort((a, b) => namesIn(b).length - namesIn(a).length)[0] ?? control.routes[0];
}

function call(name, given, accept) {
  const control = findControl(name);
  if (!control) throw new Error(`The exchange has not offered the control ${name}.`);
  const route = routeFor(control, given);
  const url = route.path.replace(/\{(\w+)\}/g, (_, argument) => encodeURIComponent(given[argument]));
  const rest = Object.fromEntries(Object.entries(given).filter(([argument]) => !namesIn(route).includes(argument)));
  return route.verb === "GET"
    ? request("GET", withQuery(url, rest), { accept })
    : request(route.verb, url, { body: rest, accept });
}

/** Returns the answer as `strikebook admin` would print it. */
export const runControl = async (name, given) => (await call(name, given, "text/plain")).text();

export const askControl = async (name, given = {}) => (await call(name, given, "application/json")).json();
