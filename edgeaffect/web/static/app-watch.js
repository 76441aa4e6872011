// Watch: the signal's cards, with a recorder and markers.

import { isOpen, needsSignal } from "./app-connect.js";
import { byId, counted, onSubmit, setText } from "./dom.js";
import { live } from "./monitor.js";

const clock = (seconds) => `${Math.floor(seconds / 60)}:${`${Math.floor(seconds % 60)}`.padStart(2, "0")}`;

export function watchStep(order) {
  byId("record").onclick = () => order("record", { on: !live.view.connection?.recording });
  onSubmit(byId("marker-form"), ({ label }) => order("mark", { label }));

  function show(view) {
    const recording = view.connection?.recording;
    live.markers = recording?.markers ?? [];
    setText(byId("record"), recording ? "Stop recording" : "Record");
    byId("record").classList.toggle("recording", Boolean(recording));
    byId("record").disabled = !isOpen(view);
    for (const control of byId("marker-form").elements) control.disabled = !recording;
    const words = recording && [clock(recording.seconds), counted(recording.count, "marker"), recording.name];
    setText(byId("record-state"), words ? words.join(" · ") : "Save the signal to a file, and mark moments in it.");
  }

  return {
    title: "Watch",
    lede: "None of this needs a model. Close your eyes for ten seconds, then look for alpha near 10 Hz.",
    cards: "recorder signal quality attention meditation alpha_index blinks frequencies waterfall power wearer".split(" "),
    show,
    needs: needsSignal,
    done: (view, visited) => visited && isOpen(view),
    next: () => ["Next: Calibrate", true],
  };
}
