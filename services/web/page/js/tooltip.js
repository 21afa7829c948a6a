// Explains a term (`data-term`) or a rule paragraph (`data-rule`) on hover, on focus and on a tap.

import { byId, show } from "./dom.js";
import { GLOSSARY } from "./glossary.js";
import { state } from "./state.js";

const MARGIN_PX = 8;
const tip = byId("tooltip");
let explained = null;

function explain(target) {
  const node = target?.closest?.("[data-term], [data-rule]") ?? null;
  if (node === explained) return;
  explained?.removeAttribute("aria-describedby");
  const text = node && (GLOSSARY[node.dataset.term] ?? state.sentences[node.dataset.rule]);
  explained = text ? node : null;
  show(tip, text);
  if (!text) return;
  node.setAttribute("aria-describedby", tip.id);
  tip.textContent = [node.dataset.lead, text].filter(Boolean).join(". ");
  place(node.getBoundingClientRect());
}

function place(box) {
  const { offsetWidth: width, offsetHeight: height } = tip;
  const left = Math.min(box.left + (box.width - width) / 2, document.documentElement.clientWidth - width - MARGIN_PX);
  const fitsBelow = box.bottom + height + 2 * MARGIN_PX < innerHeight;
  const top = fitsBelow ? box.bottom + MARGIN_PX : box.top - height - MARGIN_PX;
  tip.style.translate = `${Math.round(Math.max(MARGIN_PX, left))}px ${Math.round(top)}px`;
}

export function startTooltips() {
  for (const node of document.querySelectorAll(":is(h2, th) > [data-term]")) node.tabIndex = 0;
  addEventListener("pointerover", (event) => explain(event.target));
  addEventListener("focusin", (event) => explain(event.target));
  addEventListener("focusout", () => explain(null));
  addEventListener("wheel", () => explain(null), { passive: true });
  addEventListener("keydown", (event) => event.key === "Escape" && explain(null));
}
