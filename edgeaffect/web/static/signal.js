// The cards of signal.html: all that needs no model.

import { begin, colour, stroke } from "./canvas.js";
import { UNKNOWN, byId, percent, setStatus, setText, showRows, toneOf } from "./dom.js";
import { drawSpectrogram, drawSpectrum } from "./spectra.js";

const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
// Each reading's field of this name, with its highest value and its decimals.
const VALUES = { attention: [100, 0], meditation: [100, 0], alpha_index: [1, 2] };
const USABLE_S = 10;
const TREND_S = 60;
const GESTURE_S = 3;
const OFF_THE_HEAD = 200;

const isFlowing = (current) => Boolean(current) && current.state !== "disconnected";

export function describeContact(current) {
  const poorSignal = current?.poor_signal ?? null;
  if (!isFlowing(current)) return [UNKNOWN, "idle"];
  if (poorSignal === null) return ["not reported", "idle"];
  if (poorSignal === 0) return ["good", "good"];
  if (poorSignal >= OFF_THE_HEAD) return ["off the head", "bad"];
  return current.state === "no_contact" ? [`poor (${poorSignal})`, "bad"] : [`fair (${poorSignal})`, "warn"];
}

// The readings of the last `seconds`; none while no signal comes.
export const recent = ({ history, current }, seconds) =>
  isFlowing(current) ? history.filter(({ t }) => t > current.t - seconds) : [];

export const usableShare = (readings) =>
  readings.filter(({ state }) => toneOf(state) === "good").length / readings.length;

function showQuality(live) {
  const { current, view } = live;
  const [title, remedy] = view.advice[current?.state] ?? ["No signal", ""];
  setStatus(byId("state"), title, current ? toneOf(current.state) : "idle");
  setText(byId("remedy"), remedy);
  setStatus(byId("contact"), ...describeContact(current));
  setText(byId("usable"), percent(usableShare(recent(live, USABLE_S))));
  const hum = current?.mains_hz ? `${current.mains_hz} Hz, removed` : "none found";
  setText(byId("mains"), isFlowing(current) ? hum : UNKNOWN);
  // Off the head, the headset's samples look valid but mean nothing.
  const features = current && toneOf(current.state) !== "bad" ? current.features : {};
  setText(byId("higuchi"), features.higuchi?.toFixed(2) ?? UNKNOWN);
  const total = BANDS.reduce((sum, band) => sum + features[band], 0);
  showRows(byId("bands"), BANDS, (band) => features[band] / total, (index) => `band-${index}`);
}

export function showSignal(live) {
  const { current } = live;
  showQuality(live);
  for (const [name, [, decimals]] of Object.entries(VALUES)) {
    setText(byId(name).querySelector(".figure"), current?.[name]?.toFixed(decimals) ?? UNKNOWN);
  }
  const blinks = recent(live, TREND_S).flatMap((reading) => reading.blinks);
  setText(byId("blinks").querySelector(".figure"), isFlowing(current) ? `${blinks.length}` : UNKNOWN);
  const gesture = recent(live, GESTURE_S).flatMap((reading) => reading.gestures).at(-1);
  const words = gesture ? `Gesture: ${gesture.replaceAll("_", " ")}` : "Try blinking twice, quickly";
  setStatus(byId("gesture"), words, gesture ? "good" : "idle");
  document.body.classList.toggle("stale", !isFlowing(current));
}

// A small chart with no axes. `paint` gets x for a time, and y for a share of the height.
function drawTrend(card, history, paint) {
  const chart = begin(byId(card).querySelector("canvas"));
  if (!chart) return;
  const { pen, width, height } = chart;
  const now = history.at(-1)?.t ?? 0;
  const y = (share) => height - 2 - share * (height - 4);
  stroke(pen, [[0, y(0)], [width, y(0)]], "line");
  paint(pen, (t) => (width - 2) * (1 - (now - t) / TREND_S), y);
}

export function drawSignal({ history, view }) {
  for (const [name, [highest]] of Object.entries(VALUES)) {
    drawTrend(name, history, (pen, x, y) => {
      const point = (reading) => (reading[name] === null ? null : [x(reading.t), y(reading[name] / highest)]);
      stroke(pen, history.map(point), "accent", 1.8);
    });
  }
  drawTrend("blinks", history, (pen, x, y) => {
    const strongest = Math.max(...history.flatMap((reading) => reading.blink_strengths));
    pen.fillStyle = colour("blink");
    for (const { blinks, blink_strengths: strengths } of history) {
      blinks.forEach((t, index) => {
        const top = y(strengths[index] / strongest);
        pen.fillRect(x(t) - 1, top, 2, y(0) - top);
      });
    }
  });
  drawSpectrum(byId("spectrum"), history, view.rate_hz);
  drawSpectrogram(byId("spectrogram"), history, view.rate_hz);
}
