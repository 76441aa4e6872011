// The app's page: which step is shown, and what stands around it. Each step has a module.

import { calibrateStep } from "./app-calibrate.js";
import { connectStep } from "./app-connect.js";
import { fitStep } from "./app-fit.js";
import { trainStep } from "./app-train.js";
import { useStep, wearerControls } from "./app-use.js";
import { watchStep } from "./app-watch.js";
import { byId, setStatus, setText } from "./dom.js";
import { live, render, watch } from "./monitor.js";
import { sittingScreen } from "./sitting.js";

const order = (action, details = {}) => send({ do: action, ...details });

// A step has a title, a lede, the ids of its cards, and these functions of the view: `show`;
// `done`; `needs`, which gives an earlier step that must come first; `next`, the button's words.
const STEPS = {
  connect: connectStep(order),
  fit: fitStep(),
  watch: watchStep(order),
  calibrate: calibrateStep(order),
  train: trainStep(order),
  use: useStep(order),
};
const NAMES = Object.keys(STEPS);
const FIRST = {
  connect: ["This step needs a signal.", "Connect a headset"],
  calibrate: ["There is nothing to learn from yet. A calibration records some examples.", "Calibrate"],
  train: ["There is no model yet.", "Train one"],
};
const ALWAYS = ["intro", "trouble", "message", "blocked", "terminal"];

const showWearer = wearerControls(order);
const sitting = sittingScreen((command) => send(command));
const visited = new Set();
let wasSitting = false;

const stepName = () => NAMES.find((name) => location.hash === `#${name}`) ?? NAMES[0];

// The link in a word and a tone, and what is wrong with it as a heading and advice.
function describeLink({ linked, view }) {
  if (!linked) {
    const advice = "Finished trials are saved. Start edgeaffect app again, and use the page that it opens.";
    return ["Offline", "bad", "The app has stopped.", advice];
  }
  const { status, problem } = view.connection ?? {};
  if (status === "failed") return ["Not connected", "bad", "Could not connect.", problem];
  if (status === "ended") return ["Ended", "idle", "The recording has ended.", ""];
  if (status === "connecting") return ["Connecting", "idle"];
  if (status !== "open" && stepName() === "use" && view.model) {
    return ["Not connected", "idle", "No signal.", "To see labels, choose a source in Connect."];
  }
  if (status !== "open") return ["Not connected", "idle"];
  if (problem) return ["No signal", "bad", "No signal.", `${problem} The app keeps trying.`];
  return [view.connection.live ? "Live" : "Playing", "good"];
}

function showSurroundings(view) {
  const [word, tone, title, advice] = describeLink(live);
  setStatus(byId("link"), word, tone);
  byId("trouble").hidden = !title;
  byId("trouble").dataset.tone = tone;
  setText(byId("trouble-title"), title ?? "");
  setText(byId("trouble-text"), advice ?? "");
  byId("taping").hidden = !(live.linked && view.connection?.recording);
  byId("give-rate").hidden = !(live.linked && view.connection?.needs_rate);
  byId("again").hidden = word !== "Ended";
  byId("message").hidden = !view.message;
  byId("message").dataset.tone = view.message?.tone;
  setText(byId("message-text"), view.message?.text ?? "");
}

function showStep(view) {
  const name = stepName();
  const step = STEPS[name];
  const first = step.needs?.(view);
  if (!first) visited.add(name);
  document.body.dataset.step = name;
  document.title = `${step.title} · edgeaffect`;
  setText(byId("title"), step.title);
  setText(byId("lede"), step.lede);
  for (const card of document.querySelector("#shell main").children) {
    card.classList.toggle("elsewhere", !ALWAYS.includes(card.id) && (Boolean(first) || !step.cards.includes(card.id)));
    card.inert = !live.linked && !ALWAYS.includes(card.id);
  }
  document.querySelectorAll("nav a").forEach((link, index) => {
    link.ariaCurrent = NAMES[index] === name ? "step" : null;
    link.classList.toggle("done", Boolean(STEPS[NAMES[index]].done(view, visited.has(NAMES[index]))));
  });
  byId("blocked").hidden = !first;
  if (first) {
    setText(byId("blocked-why"), FIRST[first][0]);
    setText(byId("blocked-link"), FIRST[first][1]);
    byId("blocked-link").href = `#${first}`;
  }
  const [words, urged] = (!first && step.next?.(view)) || [];
  byId("next").hidden = !words;
  byId("next").href = `#${NAMES[NAMES.indexOf(name) + 1]}`;
  byId("next").classList.toggle("primary", Boolean(urged));
  setText(byId("next"), words ?? "");
  step.show(view);
  showWearer(view);
  setText(byId("commands"), (step.commands?.(view) ?? view.commands[name]).join("\n"));
}

// A sitting takes the whole window, always dark, so that nothing else draws the eye.
function showSitting(view) {
  const isSitting = live.linked && Boolean(view.sitting) && view.sitting.phase !== "done";
  byId("shell").hidden = isSitting;
  document.body.classList.toggle("in-sitting", isSitting);
  document.documentElement.classList.toggle("always-dark", isSitting);
  if (live.linked && view.sitting) sitting.show(view.sitting);
  else sitting.leave();
  if (isSitting && live.current) sitting.hear(live.current, live.history);
  if (wasSitting && !isSitting) {
    if (document.fullscreenElement) document.exitFullscreen();
    location.hash = "calibrate";
    byId("title").focus();
  }
  wasSitting = isSitting;
}

function show() {
  const { view } = live;
  if (!view) return;
  if (view.connection?.status !== "open") live.current = null;
  if (!view.connection) live.history.length = 0;
  showSurroundings(view);
  showStep(view);
  showSitting(view);
}

const send = watch(show);

addEventListener("hashchange", () => {
  show();
  render();
  scrollTo(0, 0);
  byId("title").focus({ preventScroll: true });
});
for (const button of document.querySelectorAll("[data-do]")) {
  button.onclick = () => order(button.dataset.do);
}
// Good news belongs to the step that it came on.
for (const link of document.querySelectorAll("nav a, #next")) {
  link.onclick = () => {
    if (live.view?.message?.tone === "good") order("dismiss");
  };
}
byId("again").onclick = () => order("connect", live.view.connection.request);
