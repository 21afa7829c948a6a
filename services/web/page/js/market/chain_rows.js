// The columns of the chain, and one row of it: a strike, with its call on the left and its put on the right.

import { el, setAttribute, setText } from "../dom.js";
import { count, NONE, price } from "../format.js";

const size = (contracts) => (contracts ? count(contracts) : "");

// Each group's columns: the heading, the style, the field of the quote, and how it is written.
const OURS = {
  title: "Strikebook",
  term: "ours",
  columns: [
    ["Size", "size", "bid_size", size],
    ["Bid", "bid", "bid", price],
    ["Ask", "ask", "ask", price],
    ["Size", "size", "ask_size", size],
  ],
};
const NATIONAL = {
  title: "NBBO",
  term: "nbbo",
  columns: [
    ["Bid", "nbb", "nbb", price],
    ["Ask", "nbo", "nbo", price],
  ],
};
const LAST = { term: "last", columns: [["Last", "last", "last", price]] };
const VOLUME = { term: "volume", columns: [["Vol", "volume", "volume", (contracts) => size(contracts) || NONE]] };

const GROUPS = { call: [VOLUME, LAST, NATIONAL, OURS], put: [OURS, NATIONAL, LAST, VOLUME] };
const COLUMNS = Object.fromEntries(
  Object.entries(GROUPS).map(([right, groups]) => [
    right,
    groups.flatMap(({ title, term, columns }) =>
      columns.map(([heading, style, field, write], index) => ({
        heading,
        field,
        write,
        term: title ? null : term,
        classes: `${right}.${style}${index === 0 && title ? ".first" : ""}`,
      })),
    ),
  ]),
);

const explained = (text, term) => (term ? el("span", { "data-term": term }, text) : text);

function groupHeading(right, group) {
  if (group === VOLUME) return el(`th.${right}.volume`);
  if (group === LAST) return el(`th.${right}.kind`, {}, explained(right === "call" ? "Calls" : "Puts", right));
  return el(`th.${right}.first`, { colspan: group.columns.length }, explained(group.title, group.term));
}

export function headingRows() {
  const groups = (right) => GROUPS[right].map((group) => groupHeading(right, group));
  const headings = (right) =>
    COLUMNS[right].map(({ classes, heading, term }) => el(`th.${classes}`, { scope: "col" }, explained(heading, term)));
  const strike = el("th.strike", { scope: "col" }, explained("Strike", "strike"));
  return [
    el("tr.groups", {}, ...groups("call"), el("th.strike"), ...groups("put")),
    el("tr", {}, ...headings("call"), strike, ...headings("put")),
  ];
}

export function makeRow({ key, strike, root }) {
  const cells = (right) => COLUMNS[right].map(({ classes }) => el(`td.${classes}`));
  const heading = el("th.strike", { scope: "row" }, root && el("small", {}, `${root} `), strike);
  return el("tr", { "data-key": key }, ...cells("call"), heading, ...cells("put"));
}

export function updateRow(row, { strike, call, put, stock, firstAboveStock, chosen }) {
  fill(row, 0, COLUMNS.call, call);
  fill(row, COLUMNS.call.length + 1, COLUMNS.put, put);
  setAttribute(row, "data-money", stock && (strike < stock ? "call" : "put"));
  setAttribute(row, "data-chosen", [call, put].find((quote) => quote?.symbol === chosen)?.right);
  row.classList.toggle("above-stock", firstAboveStock);
}

function fill(row, start, columns, quote) {
  columns.forEach(({ field, write }, index) => {
    const cell = row.children[start + index];
    const halted = quote?.status === "halted" && field === "bid_size" && !quote.bid_size;
    setText(cell, halted ? "Halt" : quote ? write(quote[field]) : "");
    const national = { bid: "nbb", ask: "nbo" }[field];
    if (national) cell.classList.toggle("best", Boolean(quote?.[field]) && quote[field] === quote[national]);
  });
}
