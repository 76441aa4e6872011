// The raw signal, with blinks marked and rejected stretches shaded and named.

import { colour, stroke, timeChart, write } from "./canvas.js";
import { toneOf } from "./dom.js";

const RANGES_UV = [50, 100, 200, 500, 1000, 5000, 50000];

// `behindS` holds back the newest samples; `markers` are [{t, label}].
export function drawTrace(canvas, history, rateHz, { behindS = 0, markers = [] } = {}) {
  if (!canvas.clientWidth) return;
  const seconds = canvas.clientWidth < 520 ? 4 : 8;
  const now = (history.at(-1)?.t ?? 0) - behindS;
  const shown = history.filter((reading) => reading.t > now - seconds);
  const { centre, range } = fit(shown);
  const chart = timeChart(canvas, {
    now,
    seconds,
    ticks: [[-range, `−${range}`], [0, "0 µV"], [range, `${range}`]],
  });
  const { pen, x, y, top, bottom } = chart;

  const points = shown.flatMap(({ t, microvolts, interrupted }) => [
    ...microvolts.map((value, index) =>
      value === null ? null : [x(t - (microvolts.length - index) / rateHz), y(value - centre)],
    ),
    ...(interrupted ? [null] : []),
  ]);
  stroke(pen, points, "accent", 1.1);
  for (const stretch of rejected(shown, rateHz)) shade(chart, stretch);
  for (const t of shown.flatMap((reading) => reading.blinks)) {
    write(pen, "▼", x(t), top, "center", "blink");
  }
  for (const { t, label } of markers) {
    stroke(pen, [[x(t), top], [x(t), bottom]], "text", 1, [3, 3]);
    write(pen, label, x(t) - 5, top + 12, "right", "text");
  }
}

// The headset's offset is removed, and the range moves in steps so that the trace holds still.
function fit(readings) {
  const values = Float32Array.from(
    readings.flatMap((reading) => reading.microvolts).filter((value) => value !== null),
  ).sort();
  const centre = values[values.length >> 1] ?? 0;
  const reach = Math.max(centre - (values[0] ?? 0), (values.at(-1) ?? 0) - centre);
  return { centre, range: RANGES_UV.find((range) => range >= reach) ?? RANGES_UV.at(-1) };
}

function rejected(readings, rateHz) {
  const stretches = [];
  readings.forEach(({ t, state, microvolts }, index) => {
    if (state === readings[index - 1]?.state) stretches.at(-1).stop = t;
    else stretches.push({ state, start: t - microvolts.length / rateHz, stop: t });
  });
  return stretches.filter(({ state }) => ["warn", "bad"].includes(toneOf(state)));
}

function shade({ pen, x, top, bottom, left }, { state, start, stop }) {
  const [from, to] = [Math.max(x(start), left), x(stop)];
  Object.assign(pen, { fillStyle: colour(toneOf(state)), globalAlpha: 0.17 });
  pen.fillRect(from, top, to - from, bottom - top);
  pen.globalAlpha = 1;
  const name = state.replace("_", " ");
  const [middle, width] = [(from + to) / 2, pen.measureText(name).width + 10];
  if (width < to - from) {
    pen.fillStyle = colour("card");
    pen.fillRect(middle - width / 2, bottom - 20, width, 17);
    write(pen, name, middle, bottom - 11, "center", toneOf(state));
  }
}
