// Connect: a headset in reach, a file, the simulated wearer, or any SOURCE typed out.

import { byId, element, onSubmit, setStatus, setText, showList } from "./dom.js";
import { live } from "./monitor.js";

export const isOpen = (view) => view.connection?.status === "open";
export const needsSignal = (view) => (["open", "ended"].includes(view.connection?.status) ? null : "connect");

function pick(name, detail, onPicked) {
  const [item, button] = [element("li", ""), element("button", "")];
  button.append(element("strong", "", name), element("span", "soft small", detail));
  button.onclick = onPicked;
  item.append(button);
  return item;
}

function describeSearch({ searching, found }) {
  if (searching) return "Searching…";
  if (found.some((device) => device.likely)) return "Choose yours.";
  return "No headset was found. Switch it on, pair it in your computer's Bluetooth settings or plug in its dongle, and search again.";
}

export function connectStep(order) {
  const form = byId("source-form");
  let awaited = null; // the number of the connection that was open when this page asked for another
  let number = 0;

  function connect(request) {
    awaited = number;
    order("connect", request);
  }

  function fillIn(source) {
    form.elements.source.value = source;
    byId("other").open = true;
  }

  function askForRate(source) {
    fillIn(source);
    location.hash = "connect";
    // After a change of step has moved the focus.
    setTimeout(() => form.elements.rate_hz.focus(), 100);
  }

  async function upload(file) {
    const button = byId("choose-file");
    button.disabled = true;
    // The app says why if it refuses the file, and the page if the app has stopped.
    const answer = await fetch(`/recordings?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file }).catch(() => null);
    button.disabled = false;
    byId("file").value = "";
    if (answer?.ok) connect(await answer.json());
  }

  byId("simulate").onclick = () => connect({ source: "simulated" });
  byId("search-lsl").onclick = () => order("search", { lsl: true });
  byId("choose-file").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => target.files[0] && upload(target.files[0]);
  byId("give-rate").onclick = () => askForRate(live.view.connection.request.source);
  onSubmit(form, connect);

  function show(view) {
    const { connection, devices, recordings } = view;
    number = connection?.number ?? 0;
    byId("connected").hidden = !["open", "connecting"].includes(connection?.status);
    const words = `${isOpen(view) ? "Connected" : "Connecting"} to ${view.source}`;
    setStatus(byId("connected-name"), words, isOpen(view) ? "good" : "idle");
    setText(byId("search-result"), describeSearch(devices));
    showList(byId("search-notes"), devices.notes, (note) => element("li", "", note));
    showList(byId("devices"), devices.found, ({ source, name, kind, detail, likely }) =>
      pick(name, name === source ? detail : `${source}: ${detail}`, () => {
        if (likely || kind !== "serial") return connect({ source });
        // Any other port is probably a board that prints numbers, and those need a rate.
        askForRate(source);
      }),
    );
    showList(byId("recordings"), recordings, ({ source, name }) => pick(name, "", () => connect({ source })));
    if (awaited === null || number === awaited || !connection || connection.status === "connecting") return;
    awaited = null;
    // What failed may only lack a rate, units or a channel.
    if (connection.status === "failed") fillIn(connection.request.source);
    else location.hash = connection.live ? "fit" : "watch";
  }

  return {
    title: "Connect",
    lede: "Choose where the signal comes from. It stays on this computer unless you send it on.",
    cards: ["connected", "headsets", "files", "simulation", "other"],
    show,
    done: isOpen,
    next: (view) => isOpen(view) && ["Next: Fit", true],
  };
}
