// The cards of estimate.html: the model's label, or the doubt or reason that stands in its place.

import { classColourName } from "./canvas.js";
import { byId, setStatus, setText, showRows, toneOf } from "./dom.js";
import { drawPlane, drawProbabilities, hasPlane } from "./probabilities.js";

const LONG_NAME = 14;

// What to say: a heading, a sentence beneath it, and which kind of answer it is.
function describe({ linked, view, current }) {
  const none = (heading, reason) => ({ heading, reason, kind: "none" });
  if (!linked) return none("No estimate", "edgeaffect has stopped or is out of reach. Trying again.");
  if (!view.model) {
    return none("No model", "The values above need none. For labels of your own, run: edgeaffect app");
  }
  if (!current) return none("No estimate", "Waiting for signal.");
  const { label, doubt, leading, withheld, state } = current;
  if (doubt) {
    const [heading, why] = view.doubt[doubt];
    const leaning = doubt === "near_tie" ? `${leading[0]} or ${leading[1]}?` : `It leans to ${label}.`;
    return { heading, reason: `${why} ${leaning}`, kind: "doubt" };
  }
  if (label !== null) return { heading: label, reason: "From the last seconds of usable signal.", kind: "firm" };
  // A bad state is the cause of too little signal, and has the better advice.
  if (toneOf(state) === "bad" || (toneOf(state) !== "good" && withheld !== "unfamiliar")) {
    return none("No estimate", view.advice[state].join(". "));
  }
  const [heading, reason] = view.withheld[withheld ?? "too_little_signal"];
  return { heading, reason, kind: withheld === "unfamiliar" ? "doubt" : "none" };
}

export function showEstimate(live) {
  const { model } = live.view;
  const classes = model?.classes ?? [];
  const { heading, reason, kind } = describe(live);
  const card = byId("estimate");
  card.dataset.answer = kind;
  card.style.setProperty("--label", `var(--${classColourName(Math.max(0, classes.indexOf(heading)))})`);
  card.classList.toggle("long-names", classes.some((name) => name.length > LONG_NAME));
  setText(byId("label"), heading);
  setText(byId("reason"), reason);
  showRows(byId("classes"), classes, (name) => live.current?.probabilities?.[name], classColourName);

  byId("course").hidden = byId("verdict").hidden = !model;
  byId("affect").hidden = !hasPlane(model?.targets);
  document.body.classList.toggle("with-plane", hasPlane(model?.targets));
  document.body.classList.toggle("without-model", !model);
  if (model) setStatus(byId("verdict"), model.evidence, model.verdict === "above_chance" ? "good" : "warn");
}

export function drawEstimate({ view: { model }, history, current }) {
  if (model) drawProbabilities(byId("probabilities"), history, model.classes);
  if (hasPlane(model?.targets)) drawPlane(byId("plane"), history, current);
}
