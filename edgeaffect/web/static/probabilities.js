// The model's answers: probabilities over time, and the valence-arousal plane.

import { begin, classColourName, colour, stroke, timeChart, write } from "./canvas.js";

const HISTORY_S = 60;
const TRAIL_S = 30;

export function drawProbabilities(canvas, history, classes) {
  const chart = timeChart(canvas, {
    now: history.at(-1)?.t ?? 0,
    seconds: HISTORY_S,
    ticks: [[0, "0"], [0.5, "50%"], [1, "100%"]],
  });
  if (!chart) return;
  const { pen, x, y, left, right } = chart;
  const chance = y(1 / classes.length);
  stroke(pen, [[left, chance], [right, chance]], "soft", 1, [3, 4]);
  classes.forEach((name, index) => {
    const points = history.flatMap(({ t, probabilities, interrupted }) => [
      Object.hasOwn(probabilities ?? {}, name) ? [x(t), y(probabilities[name])] : null,
      ...(interrupted ? [null] : []),
    ]);
    stroke(pen, points, classColourName(index), 2);
  });
}

// From -1 (surely low) to 1 (surely high); a middle level counts as 0.
const lean = (levels) => (levels.high ?? 0) - (levels.low ?? 0);

export const hasPlane = (targets) => Boolean(targets?.valence && targets?.arousal);

export function drawPlane(canvas, history, current) {
  const chart = begin(canvas);
  if (!chart) return;
  const { pen, width, height } = chart;
  const [midX, midY] = [width / 2, height / 2];
  const reach = Math.min(width, height) / 2 - 20;
  const place = ({ valence, arousal }) => [
    midX + lean(valence) * (reach - 9),
    midY - lean(arousal) * (reach - 9),
  ];

  pen.strokeStyle = colour("line");
  pen.strokeRect(midX - reach, midY - reach, 2 * reach, 2 * reach);
  stroke(pen, [[midX - reach, midY], [midX + reach, midY]], "line");
  stroke(pen, [[midX, midY - reach], [midX, midY + reach]], "line");
  write(pen, "excited", midX, midY - reach - 10);
  write(pen, "calm", midX, midY + reach + 11);
  for (const [text, side] of [["unpleasant", -1], ["pleasant", 1]]) {
    pen.save();
    pen.translate(midX + side * (reach + 11), midY);
    pen.rotate((side * Math.PI) / 2);
    write(pen, text, 0, 0);
    pen.restore();
  }
  if (!hasPlane(current?.targets)) return;

  const dot = (targets, radius, opacity) => {
    Object.assign(pen, { fillStyle: colour("accent"), globalAlpha: opacity });
    pen.beginPath();
    pen.arc(...place(targets), radius, 0, 2 * Math.PI);
    pen.fill();
  };
  for (const { t, targets } of history) {
    const freshness = 1 - (current.t - t) / TRAIL_S;
    if (freshness > 0 && hasPlane(targets)) dot(targets, 2.5, 0.5 * freshness);
  }
  dot(current.targets, 13, 0.25);
  dot(current.targets, 7, 1);
}
