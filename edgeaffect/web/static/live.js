// The page of `run --web`.

import { byId, setStatus, setText } from "./dom.js";
import { live, watch } from "./monitor.js";

watch(() => {
  setStatus(byId("link"), live.linked ? "Live" : "Offline", live.linked ? "good" : "bad");
  setText(byId("source"), [live.view?.source, live.view?.model?.recipe].filter(Boolean).join(" · "));
});
