// Asking again and again, for what the stream does not carry.

/**
 * Runs `ask` every `everyMs` while `wanted()`, and never twice at once. Returns a function that asks now, or
 * straight after the answer that is on its way.
 */
export function poll(everyMs, wanted, ask) {
  let timer;
  let busy = false;
  let again = false;
  async function turn() {
    clearTimeout(timer);
    again = busy;
    if (busy) return;
    busy = true;
    try {
      if (wanted()) await ask();
    } finally {
      busy = false;
      timer = setTimeout(turn, again ? 0 : everyMs);
    }
  }
  turn();
  return turn;
}
