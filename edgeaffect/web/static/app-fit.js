// Fit: where the sensor goes, four live checks, and advice for the first that fails.

import { needsSignal } from "./app-connect.js";
import { byId, percent, setStatus, setText, toneOf } from "./dom.js";
import { live } from "./monitor.js";
import { describeContact, recent, usableShare } from "./signal.js";

const JUDGED_S = 5;
const BLINK_S = 30;
const CLEAN_SHARE = 0.6; // what a calibration asks of a trial
const CONTACT_ADVICE =
  "Brush hair away from the sensor, and press it flat on your forehead. Take off any earring, and " +
  "close the clip on the earlobe. Wiping dry or oily skin with a damp cloth helps.";

// The commonest of the states that spoil the signal.
function worstState(readings) {
  const states = readings.map(({ state }) => state).filter((state) => toneOf(state) !== "good");
  const count = (state) => states.filter((other) => other === state).length;
  return [...new Set(states)].sort((a, b) => count(b) - count(a))[0] ?? "warming_up";
}

// A heading, advice and a tone for the whole fit.
function judge({ view, current }, readings) {
  if (!readings.length) return ["No signal", "Check that the headset is switched on and in range, and that its battery is fresh.", "bad"];
  if (current.state === "no_contact") return ["No contact", CONTACT_ADVICE, "bad"];
  if (usableShare(readings) >= CLEAN_SHARE) return ["The fit is good", "Blink, or clench your jaw, and see it in the trace.", "good"];
  const state = worstState(readings);
  if (state === "no_contact") return ["Settling", "Keep still for a few seconds.", "idle"];
  return [...view.advice[state], toneOf(state)];
}

function showCheck(id, words, tone) {
  byId(id).dataset.tone = tone;
  setText(byId(id).lastChild, words);
}

export function fitStep() {
  const fits = () => judge(live, recent(live, JUDGED_S))[2] === "good";

  function show(view) {
    const readings = recent(live, JUDGED_S);
    const [heading, advice, tone] = judge(live, readings);
    setStatus(byId("fit-state"), heading, tone);
    setText(byId("fit-advice"), advice);
    const [contact, contactTone] = describeContact(live.current);
    byId("drawing").dataset.tone = contactTone === "idle" && fits() ? "good" : contactTone;
    const flowing = readings.length > 0;
    showCheck("fit-link", flowing ? `${view.rate_hz} Hz` : "no", flowing ? "good" : "bad");
    showCheck("fit-contact", contact, contactTone);
    const share = contactTone === "bad" ? NaN : usableShare(readings);
    showCheck("fit-clean", percent(share), share >= CLEAN_SHARE ? "good" : share >= 0 ? "warn" : "idle");
    const blinked = contactTone !== "bad" && recent(live, BLINK_S).some(({ blinks }) => blinks.length);
    showCheck("fit-blink", blinked ? "seen" : "not yet", blinked ? "good" : "idle");
  }

  return {
    title: "Fit",
    lede: "Most poor results come from poor contact, so take a moment here.",
    cards: ["drawing", "fitting", "signal", "wearer"],
    show,
    needs: needsSignal,
    done: (view, visited) => visited && fits(),
    next: () => ["Next: Watch", fits()],
  };
}
