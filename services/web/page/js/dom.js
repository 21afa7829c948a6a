// Making and updating elements. Text goes in as text nodes only, so nothing that a user wrote can become markup.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

/** `el("td.num.bid", { title }, "1.05")`. An attribute that starts with `on` is a listener. */
export function el(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  return dress(document.createElement(tag), classes, attributes, children);
}

export function svg(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  return dress(document.createElementNS(SVG, tag), classes, attributes, children);
}

function dress(node, classes, attributes, children) {
  if (classes.length) node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else setAttribute(node, name, value);
  }
  node.append(...children.filter((child) => child != null && child !== false));
  return node;
}

/** Leaves an unchanged node alone, which spares the layout and keeps the user's selection. */
export function setText(node, value) {
  const text = String(value ?? "");
  if (node.textContent !== text) node.textContent = text;
}

/** `true` sets a bare attribute, and `false` or nothing removes it. */
export function setAttribute(node, name, value) {
  if (value == null || value === false) return node.removeAttribute(name);
  const text = value === true ? "" : String(value);
  if (node.getAttribute(name) !== text) node.setAttribute(name, text);
}

export function show(node, visible) {
  setAttribute(node, "hidden", !visible);
}

export function setCells(row, values) {
  values.forEach((value, index) => value !== undefined && setText(row.children[index], value));
}

/**
 * Keeps `parent`'s children in step with a list: `make(item)` once for each key, and `update(node, item)` each
 * time. A node that stays is not moved, so it keeps the focus.
 */
export function keyedList(parent, { key, make, update = () => {} }) {
  let nodes = new Map();
  return (items) => {
    const wanted = new Map();
    for (const item of items) {
      const id = key(item);
      const node = wanted.get(id) ?? nodes.get(id) ?? make(item);
      update(node, item);
      wanted.set(id, node);
    }
    for (const [id, node] of nodes) if (!wanted.has(id)) node.remove();
    let next = parent.firstChild;
    for (const node of wanted.values()) {
      if (node === next) next = next.nextSibling;
      else parent.insertBefore(node, next);
    }
    nodes = wanted;
  };
}

const optionLists = new WeakMap();

/** Gives a `select` or `datalist` its `[value, label]` choices, keeping what is chosen. */
export function setOptions(select, choices) {
  if (!optionLists.has(select)) {
    const make = ([value]) => el("option", { value });
    const update = (option, [, label]) => setText(option, label);
    optionLists.set(select, keyedList(select, { key: ([value]) => value, make, update }));
  }
  optionLists.get(select)(choices);
}

/** Wraps `draw` so that it runs only when its arguments differ from the last call's. */
export function whenChanged(draw) {
  let last;
  return (...values) => {
    const now = JSON.stringify(values);
    if (now !== last) draw(...values);
    last = now;
  };
}

/** Shows how a request went, in a live region. */
export function say(node, text, tone = "") {
  setAttribute(node, "data-tone", tone);
  node.textContent = text;
}

/** Has a form call `send`, one call at a time, and show in its `.outcome` the message of what that throws. */
export function onSubmit(form, send) {
  const outcome = form.querySelector(".outcome");
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.hasAttribute("aria-busy")) return;
    setAttribute(form, "aria-busy", "true");
    say(outcome, "");
    try {
      await send();
    } catch (error) {
      say(outcome, error.message, "bad");
    } finally {
      setAttribute(form, "aria-busy", null);
    }
  });
}
