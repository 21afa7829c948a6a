// The field for one argument of a control, and the value that is read from it.

import { el } from "../dom.js";
import { capital } from "../format.js";
import { state } from "../state.js";

const SUGGESTIONS = { underlying: "classes", member: "members" };
const HINTS = { array: "Separated by spaces", object: "name=value name=value" };
const words = (text) => text.split(/\s+/);

function pair(word) {
  const at = word.indexOf("=");
  if (at < 1) throw new Error(`Write name=value, not "${word}".`);
  return [word.slice(0, at), word.slice(at + 1)];
}

// A number past what JavaScript holds exactly, such as an OrderID, is sent as it was typed.
const integer = (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : text);
const READERS = { integer, array: words, object: (text) => Object.fromEntries(words(text).map(pair)) };

/** What is chosen on the Market view. A class is offered even where it is optional, since none means every class. */
function startingValue({ name, required }) {
  if (name === "underlying") return state.underlying;
  return required && (name === "instrument" || name === "series") ? state.symbol : "";
}

function input(argument) {
  const { name, type, required, choices } = argument;
  if (type === "boolean") return el("input", { name, type: "checkbox", checked: argument.default === true });
  if (choices?.length) {
    const options = [...(required ? [] : [""]), ...choices].map((value) => el("option", { value }, String(value)));
    return el("select", { name, required }, ...options);
  }
  return el("input", {
    name,
    required,
    value: startingValue(argument),
    placeholder: String(argument.default ?? "") || HINTS[type],
    list: SUGGESTIONS[name],
    pattern: type === "integer" && "-?[0-9]+",
    autocomplete: "off",
    autocapitalize: "none",
    spellcheck: "false",
  });
}

export function field(argument) {
  const name = argument.name === "underlying" ? "Class" : capital(argument.name.replaceAll("_", " "));
  const label = el("span", {}, name, !argument.required && el("i", {}, " optional"));
  return el("label.field", {}, label, input(argument), el("small", {}, argument.meaning));
}

/** The arguments that were filled in, by name. */
export function readArguments(control, form) {
  const given = {};
  for (const { name, type, default: usual } of control.arguments) {
    const node = form.elements.namedItem(name);
    const text = node.value.trim();
    if (type !== "boolean" && text) given[name] = (READERS[type] ?? String)(text);
    if (type === "boolean" && node.checked !== Boolean(usual)) given[name] = node.checked;
  }
  return given;
}
