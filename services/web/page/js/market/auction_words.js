// How an auction or a timer is named.

import { capital, count, price } from "../format.js";

const KINDS = {
  prime: "PRIME",
  cprime: "cPRIME",
  solicitation: "Solicitation",
  complex: "Complex",
  exposure: "Exposure",
  "route-timer": "Route Timer",
  "refresh-pause": "Refresh Pause",
  "opening-imbalance": "Imbalance",
  "opening-route": "Opening route",
};

export const kindName = (auction) => KINDS[auction.kind] ?? auction.kind;
export const terms = (auction) => `${capital(auction.side)} ${count(auction.quantity)} at ${price(auction.price)}`;
export const takesResponses = (auction) => auction.kind !== "route-timer" && auction.kind !== "opening-route";

/** An auction's number can come again after the exchange is started afresh. */
export const identity = (auction) => `${auction.kind} ${auction.id} ${auction.started_ms}`;
