// Keeps the cards of estimate.html and signal.html up to date. The live page and the app use it.

import { byId } from "./dom.js";
import { drawEstimate, showEstimate } from "./estimate.js";
import { drawSignal, showSignal } from "./signal.js";
import { connect, remember } from "./stream.js";
import { drawTrace } from "./trace.js";

const HISTORY_S = 60;
const STALE_MS = 3000;
const GLIDE_MS = 30;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export const live = {
  linked: false,
  view: null,
  history: [],
  current: null, // null whenever the page cannot vouch for its newest reading
  markers: [],
};

let heardAt = 0;
let glidedAt = 0;
let chartsDue = false;
let frame;

// Readings come eight a second. In between, the trace glides over the newest one's samples.
function draw(nowMs) {
  const { history, current, view, markers } = live;
  const hopS = (current?.microvolts.length ?? 0) / view.rate_hz;
  const behindS = stillness.matches ? 0 : Math.max(0, hopS - (nowMs - heardAt) / 1000);
  if (chartsDue || nowMs - glidedAt > GLIDE_MS) {
    drawTrace(byId("trace"), history, view.rate_hz, { behindS, markers });
    glidedAt = nowMs;
  }
  if (chartsDue) {
    drawEstimate(live);
    drawSignal(live);
    chartsDue = false;
  }
  if (behindS > 0) frame = requestAnimationFrame(draw);
}

export function render() {
  if (!live.view) return;
  byId("simulated").hidden = !(live.current ?? live.history.at(-1))?.simulated;
  showEstimate(live);
  showSignal(live);
  // Drawing for every message would leave a slow device further and further behind.
  chartsDue = true;
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

// Connects, and calls `onChange` whenever `live` has changed. Returns the function for commands.
export function watch(onChange) {
  let staleTimer;
  const changed = () => {
    onChange();
    render();
  };
  const forget = () => {
    live.current = null;
    changed();
  };
  addEventListener("resize", render);
  return connect({
    onOpen() {
      live.linked = true;
      live.history.length = 0;
    },
    onNews({ view, readings }) {
      live.view = view ?? live.view;
      if (readings.length) {
        live.current = readings.at(-1);
        heardAt = performance.now();
        remember(live.history, readings, HISTORY_S);
        clearTimeout(staleTimer);
        staleTimer = setTimeout(forget, STALE_MS);
      }
      changed();
    },
    onLost() {
      live.linked = false;
      forget();
    },
  });
}
