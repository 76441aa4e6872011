// The screens of sitting.html. They show the view that they are given; edgeaffect keeps the time.

import { byId, element, setStatus, setText, showList, toneOf } from "./dom.js";
import { buildScales } from "./scales.js";
import { allowSound, chime, clearStage, prepare, present, reword } from "./stage.js";
import { drawTrace } from "./trace.js";

const KEYS = { p: "pause", r: "repeat", s: "skip" };

let send;
let view = null;
let frame;
let driving = false; // the wearer uses this page; a second one, left in the background, is idle

const scales = buildScales((ratings) => command("rate", ratings));

function command(action, details = {}) {
  driving = true;
  if (action === "start") {
    allowSound();
    navigator.wakeLock?.request().catch(() => {});
  }
  if (view) send({ action, turn: view.turn, ...details });
}

function showPhase(phase) {
  document.body.dataset.phase = phase;
  document.activeElement?.blur();
  for (const node of document.querySelectorAll("[data-phases]")) {
    node.hidden = !node.dataset.phases.split(" ").includes(phase);
  }
}

async function enter({ phase, turn }) {
  showPhase(phase);
  scales.clear();
  if (phase !== "stimulus") clearStage();
  if (phase === "ready") driving = false;
  if (phase === "fixation") prepare(view);
  if (phase === "stimulus") {
    const action = document.hidden ? driving && "pause" : await present(view);
    if (action) send({ action, turn });
  }
}

function show(newView) {
  const before = view;
  view = newView;
  const { phase, turn, kept, total, started, chimes } = view;
  const ready = phase === "ready";
  const readyHeading = started ? "Paused" : "Contact is good";
  setText(byId("progress"), `${kept} of ${total} kept`);
  byId("kept").style.setProperty("--share", kept / total);
  setText(byId("heading"), ready ? readyHeading : "Checking contact");
  setText(byId("start"), started || kept ? "Continue" : "Start");
  byId("start").disabled = !ready;
  byId("sound").hidden = !chimes;
  byId("check").style.setProperty("--share", view.contact_share);
  showList(byId("instructions"), view.instructions, (line) => element("li", "", line));
  setText(byId("outlook"), `${total - kept} trials to go, about ${view.minutes_left} min.`);
  setText(byId("ending"), kept === total ? "Calibration complete" : "Saved so far");
  const rest = kept === total ? "" : " Run the same command again for the rest.";
  setText(byId("summary"), `${kept} of ${total} trials are saved.${rest}`);
  setText(byId("notice"), view.notice);
  if (before && chimes > before.chimes) chime();
  if (phase !== before?.phase || turn !== before?.turn) enter(view);
  else if (phase === "stimulus") reword(view.words);
}

function hear({ state, simulated }, history) {
  byId("sitting-simulated").hidden = !simulated;
  if (view?.phase !== "contact" && view?.phase !== "ready") return;
  const [title, advice] = view.advice[state];
  setStatus(byId("contact-state"), title, toneOf(state));
  setText(byId("advice"), advice);
  // Drawing for every message would leave a slow device further and further behind.
  const rateHz = view.rate_hz;
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => drawTrace(byId("contact-trace"), history, rateHz));
}

// The sitting is over or out of reach. Its last screen stays if it was finished.
function leave() {
  if (!view) return;
  // The wearer's eyes may be shut, and no other sound will come.
  if (view.phase === "stimulus" && view.chimes) chime();
  clearStage();
  if (view.phase !== "done") showPhase("offline");
  view = null;
}

function onKey(event) {
  if (!view || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  const { key } = event;
  if (Object.hasOwn(KEYS, key.toLowerCase())) command(KEYS[key.toLowerCase()]);
  else if (view.phase === "rating" && /^[1-9]$/.test(key)) scales.type(Number(key));
  else if (key === "Backspace") scales.clear();
  else if ((key === "Enter" || key === " ") && event.target === document.body) command("start");
}

// Wires the screens' controls to `sendCommand`. Call it once.
export function sittingScreen(sendCommand) {
  send = sendCommand;
  for (const button of byId("sitting").querySelectorAll("[data-action]")) {
    button.onclick = () => command(button.dataset.action);
  }
  byId("sound").onclick = () => {
    allowSound();
    chime();
  };
  byId("fullscreen").hidden = !document.fullscreenEnabled;
  byId("fullscreen").onclick = () =>
    document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
  addEventListener("keydown", onKey);
  document.addEventListener("visibilitychange", () => {
    if (document.hidden && driving) command("pause");
    else if (!document.hidden && view?.phase === "stimulus") enter(view);
  });
  return { show, hear, leave };
}
