// The page of `calibrate --web`.

import { sittingScreen } from "./sitting.js";
import { connect, remember } from "./stream.js";

const TRACE_S = 8;

const history = [];
const screen = sittingScreen((command) => send(command));
const send = connect({
  onOpen() {
    history.length = 0;
  },
  onNews({ view, readings }) {
    if (view) screen.show(view);
    remember(history, readings, TRACE_S);
    if (readings.length) screen.hear(readings.at(-1), history);
  },
  onLost: () => screen.leave(),
});
