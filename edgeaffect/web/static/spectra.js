// The spectrum and the spectrogram. They are for the eye alone: no model sees these numbers.

import { begin, colour, stroke, timeChart, write } from "./canvas.js";
import { toneOf } from "./dom.js";

const STEP_HZ = 0.5;
const TOP_HZ = 60;
const BINS = TOP_HZ / STEP_HZ + 1;
const AVERAGE_S = 2;
const SPECTROGRAM_S = 30;
const DECADES = [-2, 3]; // of µV²/Hz, on the spectrum's axis
const BAND_EDGES_HZ = [1, 4, 8, 13, 30, 45];
const BAND_LETTERS = "δθαβγ";
// From weak to strong, over this many decades. live.css repeats the colours in the key.
const RAMP = [[13, 17, 40], [45, 55, 130], [25, 150, 150], [140, 215, 90], [255, 240, 130]];
const RAMP_DECADES = [-1.3, 1.9];

let tables = null;

// A Hann window of one second, and its product with each frequency's cosine and sine.
function tablesFor(rateHz) {
  if (tables?.rateHz === rateHz) return tables;
  const length = Math.round(rateHz);
  const hann = Float32Array.from({ length }, (_, i) => Math.sin((Math.PI * i) / length) ** 2);
  const waves = (wave) =>
    Array.from({ length: BINS }, (_, bin) =>
      hann.map((weight, i) => weight * wave((2 * Math.PI * bin * STEP_HZ * i) / rateHz)),
    );
  const scale = 2 / (rateHz * hann.reduce((sum, weight) => sum + weight ** 2, 0));
  return (tables = { rateHz, length, scale, cosines: waves(Math.cos), sines: waves(Math.sin) });
}

// Power in µV²/Hz at each frequency; NaN from half the sampling rate up.
export function density(samples, rateHz) {
  const { length, scale, cosines, sines } = tablesFor(rateHz);
  const mean = samples.reduce((sum, value) => sum + value, 0) / length;
  const centred = Float32Array.from(samples, (value) => value - mean);
  return Float32Array.from(cosines, (cosine, bin) => {
    const sine = sines[bin];
    let [real, imaginary] = [0, 0];
    for (let i = 0; i < length; i++) {
      real += centred[i] * cosine[i];
      imaginary += centred[i] * sine[i];
    }
    return bin * STEP_HZ < rateHz / 2 ? scale * (real ** 2 + imaginary ** 2) : NaN;
  });
}

// The density of the second that ends with history[index], kept on that reading. Null if the
// second is not whole, or the sensor is off the skin.
function densityAt(history, index, rateHz) {
  const reading = history[index];
  if (reading.density !== undefined) return reading.density;
  const { length } = tablesFor(rateHz);
  let samples = [];
  for (let at = index; at >= 0 && samples.length < length; at--) {
    samples = history[at].microvolts.concat(samples);
  }
  const whole = samples.length >= length && !samples.includes(null) && toneOf(reading.state) !== "bad";
  return (reading.density = whole ? density(samples.slice(-length), rateHz) : null);
}

function columns(history, rateHz, seconds) {
  const since = (history.at(-1)?.t ?? 0) - seconds;
  return history.flatMap(({ t }, index) => (t > since ? [densityAt(history, index, rateHz)] : []));
}

export function drawSpectrum(canvas, history, rateHz) {
  const chart = begin(canvas);
  if (!chart) return;
  const { pen, width, height } = chart;
  const [left, right, top, bottom] = [38, width - 1, 8, height - 22];
  const [low, high] = DECADES;
  const x = (hz) => left + (hz / TOP_HZ) * (right - left);
  const y = (decade) => bottom - ((Math.min(Math.max(decade, low), high) - low) / (high - low)) * (bottom - top);
  for (let decade = low; decade <= high; decade++) {
    stroke(pen, [[left, y(decade)], [right, y(decade)]], "line");
    write(pen, (10 ** decade).toFixed(Math.max(0, -decade)), left - 6, y(decade), "right");
  }
  for (const hz of [0, 10, 20, 30, 40]) write(pen, `${hz}`, x(hz), height - 7);
  write(pen, `${TOP_HZ} Hz`, right, height - 7, "right");

  const shown = columns(history, rateHz, AVERAGE_S).filter(Boolean);
  const points = [];
  for (let bin = 1 / STEP_HZ; bin < BINS; bin++) {
    const power = shown.reduce((sum, column) => sum + column[bin], 0) / shown.length;
    if (power >= 0) points.push([x(bin * STEP_HZ), y(Math.log10(power))]);
  }
  [...BAND_LETTERS].forEach((letter, band) => {
    const [from, to] = [x(BAND_EDGES_HZ[band]), x(BAND_EDGES_HZ[band + 1])];
    write(pen, letter, (from + to) / 2, bottom - 10, "center", `band-${band}`);
    const within = points.filter(([at]) => at >= from && at <= to);
    if (!within.length) return;
    pen.beginPath();
    for (const point of [[from, bottom], ...within, [within.at(-1)[0], bottom]]) pen.lineTo(...point);
    Object.assign(pen, { fillStyle: colour(`band-${band}`), globalAlpha: 0.25 });
    pen.fill();
    pen.globalAlpha = 1;
  });
  stroke(pen, points, "text", 1.5);
}

function paint(pixels, at, power) {
  const [low, high] = RAMP_DECADES;
  const place = Math.min(Math.max((Math.log10(power) - low) / (high - low), 0), 0.999) * (RAMP.length - 1);
  const [from, to] = [RAMP[Math.floor(place)], RAMP[Math.floor(place) + 1]];
  for (let part = 0; part < 3; part++) pixels[at + part] = from[part] + (to[part] - from[part]) * (place % 1);
  pixels[at + 3] = 255;
}

const sheet = document.createElement("canvas");

export function drawSpectrogram(canvas, history, rateHz) {
  const now = history.at(-1)?.t ?? 0;
  const ticks = [[0, "0"], [20, "20"], [40, "40"], [TOP_HZ, `${TOP_HZ} Hz`]];
  const chart = timeChart(canvas, { now, seconds: SPECTROGRAM_S, ticks, steps: 3 });
  if (!chart || !history.length) return;
  const shown = columns(history, rateHz, SPECTROGRAM_S);
  const image = new ImageData(shown.length, BINS);
  shown.forEach((column, index) => {
    column?.forEach((power, bin) => {
      if (power >= 0) paint(image.data, 4 * ((BINS - 1 - bin) * shown.length + index), power);
    });
  });
  Object.assign(sheet, { width: shown.length, height: BINS }).getContext("2d").putImageData(image, 0, 0);
  const { pen, x, top, bottom, right } = chart;
  const from = x(history.at(-shown.length).t);
  pen.drawImage(sheet, from, top, right - from, bottom - top);
}
