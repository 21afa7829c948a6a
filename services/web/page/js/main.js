// Starts every part of the page.

import { takeToken, tryGet } from "./api.js";
import { showViewInAddress, startTopBar } from "./top_bar.js";
import { startAllocation } from "./market/allocation.js";
import { startAuctions } from "./market/auctions.js";
import { startChain } from "./market/chain.js";
import { startChart } from "./market/chart.js";
import { startDepth } from "./market/depth.js";
import { startPickers } from "./market/pickers.js";
import { startTape } from "./market/tape.js";
import { startBlotter } from "./member/blotter.js";
import { startLogon } from "./member/logon.js";
import { startTicket } from "./member/ticket.js";
import { startControls } from "./operator/controls.js";
import { startHealth } from "./operator/health.js";
import { startSessions } from "./operator/sessions.js";
import { poll } from "./poll.js";
import { chooseFromAddress } from "./selection.js";
import { state, update, watch } from "./state.js";
import { reopenStream, startStream } from "./stream.js";
import { startTooltips } from "./tooltip.js";

/** Fetches the rule sentences and the catalogue of controls, once for each time that the link comes up. */
function startReference() {
  let fetchedFor = 0;
  const fetchBoth = async () => {
    const { connections } = state;
    const [rules, catalogue] = await Promise.all([tryGet("/api/rules"), tryGet("/api/controls")]);
    if (!rules || !catalogue) return;
    fetchedFor = connections;
    update({ sentences: rules.sentences, controls: catalogue.controls });
  };
  watch(
    ["connections"],
    poll(2000, () => fetchedFor !== state.connections, fetchBoth),
  );
}

takeToken();
chooseFromAddress();
addEventListener("hashchange", () => {
  if (takeToken()) reopenStream();
  showViewInAddress();
});

startTopBar();
startTooltips();
startStream();
startReference();

startPickers();
startChain();
startChart();
startDepth();
startTape();
startAuctions();
startAllocation();

startLogon();
startTicket();
startBlotter();

startSessions();
startControls();
startHealth();
