// The order ticket: an order, a PRIME or a response to an auction.

import { post } from "../api.js";
import { byId, onSubmit, say, setAttribute, setOptions, setText, show } from "../dom.js";
import { capital, instrument, price } from "../format.js";
import { identity, kindName, takesResponses, terms } from "../market/auction_words.js";
import { chooseSeries } from "../selection.js";
import { chosenSeries, state, update, watch } from "../state.js";
import { refreshBlotter, ticketPath } from "./logon.js";

const form = byId("order");
const fields = form.elements;
const outcome = form.querySelector(".outcome");
let pricedFor = ""; // a price typed for one series must not be sent in another

const answerable = () => state.auctions?.running.filter(takesResponses) ?? [];
const chosenAuction = () => answerable().find((auction) => identity(auction) === fields.auction.value);
const target = () => (fields.kind.value === "response" ? chosenAuction()?.instrument : state.symbol);

function setPrice(dollars) {
  fields.price.value = dollars ?? "";
  pricedFor = dollars ? target() : "";
}

export function prepareOrder(side, dollars) {
  if (fields.kind.value === "response") fields.kind.value = "order";
  fields.side.value = side;
  setPrice(dollars);
  draw();
}

export function prepareResponse(auction) {
  chooseSeries(auction.instrument);
  if (!takesResponses(auction)) return prepareOrder(auction.side === "buy" ? "sell" : "buy", auction.price);
  fields.kind.value = "response";
  fields.auction.value = identity(auction);
  draw();
}

export function focusTicket() {
  (form.hidden ? byId("logon").elements.member : fields.quantity).focus();
}

/** The national price on the far side, for a new series, so that the ticket never turns into a market order unasked. */
function startingPrice() {
  if (fields.kind.value === "response") return chosenAuction()?.price;
  return chosenSeries()?.[fields.side.value === "buy" ? "nbo" : "nbb"];
}

function draw() {
  const kind = fields.kind.value;
  for (const node of form.querySelectorAll("[data-for]")) show(node, node.dataset.for === kind);
  const auctions = answerable().map((auction) => [identity(auction), `${kindName(auction)}: ${terms(auction)}`]);
  setOptions(fields.auction, auctions.length ? auctions : [["", "None is running"]]);
  fields.auction.disabled = kind !== "response";
  const answering = kind === "response" && chosenAuction();
  if (answering) fields.side.value = answering.side === "buy" ? "sell" : "buy";
  if (pricedFor !== target()) setPrice(startingPrice());

  fields.price.required = kind !== "order";
  setAttribute(fields.price, "placeholder", kind === "order" && "Market");
  setText(byId("price-label"), kind === "prime" ? "Stop price" : "Price");
  setText(byId("order-instrument"), target() ? instrument(target()) : "Nothing is chosen");
  const at = fields.price.value ? price(fields.price.value) : kind === "order" ? "market" : "…";
  const words = `${fields.side.value} ${fields.quantity.value} at ${at}`;
  const send = byId("send");
  setText(send, { order: capital(words), prime: `Start a PRIME to ${words}`, response: `Respond: ${words}` }[kind]);
  setAttribute(send, "data-side", fields.side.value);
  send.disabled = !target();
}

const SENDERS = {
  order(order) {
    const { origin, tif, clordid } = fields;
    return post(ticketPath("/orders"), {
      ...order,
      origin: origin.value,
      tif: tif.value,
      id: clordid.value || undefined,
    });
  },
  async prime(order) {
    const earlier = new Set(state.auctions?.finished.map(identity));
    const agency = await post(ticketPath("/primes"), order);
    if (agency.status !== "rejected") update({ ownPrime: { ...order, earlier } });
    return agency;
  },
  response: (order) => post(ticketPath("/responses"), { ...order, auction_id: chosenAuction().id }),
};

async function send() {
  const order = await SENDERS[fields.kind.value]({
    instrument: target(),
    side: fields.side.value,
    quantity: fields.quantity.valueAsNumber,
    price: fields.price.value || null,
  });
  if (order.status === "rejected") say(outcome, `Rejected: ${order.text}`, "bad");
  else fields.clordid.value = "";
  refreshBlotter();
}

export function startTicket() {
  onSubmit(form, send);
  form.addEventListener("input", ({ target: field }) => {
    if (field === fields.price) pricedFor = target();
    draw();
  });
  watch(["symbol", "chain", "auctions"], draw);
}
