// Calibrate: choosing a preset or one's own classes, and what the folder holds so far.

import { isOpen } from "./app-connect.js";
import { classColourName } from "./canvas.js";
import { byId, counted, element, onSubmit, setText, showList, showRows } from "./dom.js";
import { allowSound } from "./stage.js";

const OWN = "custom";

function presetCard({ name, title, summary, minutes }, index) {
  const card = element("label", "card preset");
  const choice = Object.assign(element("input", ""), { type: "radio", name: "preset", value: name, checked: !index });
  const length = name === OWN ? "" : `About ${counted(minutes, "minute")}`;
  card.append(choice, element("strong", "", title), element("span", "soft", summary), element("span", "length small", length));
  if (!index) card.lastChild.append(element("span", "chip", "Start here"));
  return card;
}

export function showTrials({ counts, total, sittings, missing, simulated }) {
  const most = Math.max(...Object.values(counts));
  setText(byId("trials-total"), counted(total, simulated ? "simulated trial" : "trial"));
  setText(byId("trials-detail"), `From ${counted(sittings, "sitting")}.${missing ? ` ${missing} more to go.` : ""}`);
  showRows(byId("trial-counts"), Object.keys(counts), (name) => counts[name] / most, classColourName, (name) => `${counts[name]}`);
}

export function calibrateStep(order) {
  const form = byId("presets");
  const chosen = () => form.elements.preset?.value;

  function begin(request) {
    allowSound();
    order("calibrate", request);
  }

  function showChoice() {
    byId("own-classes").hidden = chosen() !== OWN;
    form.elements.classes.required = chosen() === OWN;
  }

  form.onchange = showChoice;
  onSubmit(form, ({ preset, classes }) => begin({ preset, classes: preset === OWN ? classes : "" }));
  byId("add-sitting").onclick = () => begin({});
  byId("check-model").onclick = () => begin({ check: true });

  function show(view) {
    const { trials } = view;
    showList(byId("preset-list"), view.presets, presetCard);
    form.hidden = Boolean(trials);
    byId("trials").hidden = byId("more").hidden = !trials;
    for (const id of ["begin", "add-sitting", "check-model"]) byId(id).disabled = !isOpen(view);
    if (!trials) return;
    showTrials(trials);
    byId("check-option").hidden = !view.model || trials.missing > 0;
    byId("add-sitting").classList.toggle("primary", trials.missing > 0);
    setText(byId("add-sitting"), trials.missing ? "Continue" : "Add a sitting");
    const why = trials.missing ? "The last sitting is not finished." : "A sitting on another day shows whether a model lasts.";
    setText(byId("more-why"), isOpen(view) ? why : `${why} Connect a headset first.`);
  }

  return {
    title: "Calibrate",
    lede: "A sitting guides you through short trials. They are the examples that a model learns from.",
    cards: ["presets", "trials", "more"],
    show,
    needs: (view) => (view.trials || isOpen(view) ? null : "connect"),
    done: (view) => view.trials && !view.trials.missing,
    next: (view) => view.trials && ["Next: Train", !view.trials.missing],
    commands: (view) => (view.trials ? view.commands.calibrate : view.commands.presets[chosen()]),
  };
}
