// Loads a stimulus during the fixation, and presents it on cue.

import { byId, element, setText } from "./dom.js";

// Phones only play sound through an element that a tap has reached, so one element plays it all.
const player = Object.assign(element("video", ""), { playsInline: true, preload: "auto" });
let prepared = null;
let audio = null;

// Must be called from a tap or a key press.
export function allowSound() {
  if (!prepared) player.load();
  audio ??= new AudioContext();
  audio.resume();
}

// Two rising notes, which tell the wearer to open their eyes.
export function chime() {
  if (!audio) return;
  [660, 880].forEach((frequency, index) => {
    const start = audio.currentTime + 0.15 * index;
    const [note, loudness] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
    loudness.gain.setTargetAtTime(0.3, start, 0.005);
    loudness.gain.setTargetAtTime(0, start + 0.05, 0.1);
    note.connect(loudness).connect(audio.destination);
    note.start(start);
    note.stop(start + 0.8);
  });
}

// A prompt's words can change within its trial, as paced sums do.
export function reword(words) {
  if (prepared?.kind === "prompt") setText(prepared.nodes[0], words);
}

export function prepare({ number, stimulus: { kind, content } }) {
  if (prepared?.number === number) return;
  const source = `/stimulus/${number}`;
  if (kind === "prompt") {
    prepared = { number, kind, nodes: [element("p", "", content)], start: async () => {} };
  } else if (kind === "image") {
    const image = Object.assign(new Image(), { src: source, alt: "" });
    const decoded = image.decode();
    decoded.catch(() => {}); // reported when it is presented
    prepared = { number, nodes: [image], start: () => decoded };
  } else {
    Object.assign(player, { src: source, hidden: kind === "audio" });
    const nodes = kind === "audio" ? [player, element("p", "soft", "♪")] : [player];
    prepared = { number, nodes, start: () => player.play() };
  }
}

// Resolves with the action to report, or with null if the trial was called off meanwhile.
export async function present(view) {
  prepare(view);
  reword(view.words);
  const mine = prepared;
  let action = "shown";
  try {
    byId("stage").replaceChildren(...mine.nodes);
    await mine.start();
    await new Promise(requestAnimationFrame);
  } catch (error) {
    // After a reload, a browser wants a click before it plays sound; Continue is that click.
    action = error.name === "NotAllowedError" ? "pause" : "unplayable";
  }
  return mine === prepared ? action : null;
}

export function clearStage() {
  prepared = null;
  player.pause();
  byId("stage").replaceChildren();
}
