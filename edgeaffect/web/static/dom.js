// Every name reaches the page through textContent, so none can become markup.

export const UNKNOWN = "–";

export const percent = (share) => (Number.isFinite(share) ? `${Math.round(share * 100)}%` : UNKNOWN);

export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

export const byId = (id) => document.getElementById(id);

export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// Unchanged text is left alone, so that it stays selectable and screen readers stay quiet.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setStatus(node, text, tone) {
  setText(node, text);
  node.dataset.tone = tone;
}

// Fills `parent` with a node for each item. Nothing is rebuilt, and no focus lost, until they change.
export function showList(parent, items, build) {
  const key = JSON.stringify(items);
  if (parent.shownItems === key) return;
  parent.shownItems = key;
  parent.replaceChildren(...items.map(build));
}

// A row for each name, with a bar and a figure.
export function showRows(list, names, shareOf, colourOf, figureOf = (name) => percent(shareOf(name))) {
  showList(list, names, (name, index) => {
    const row = element("li", "");
    row.style.setProperty("--colour", `var(--${colourOf(index)})`);
    row.append(element("span", "name", name), element("div", "bar"), element("span", "share"));
    return row;
  });
  names.forEach((name, index) => {
    const [row, share] = [list.children[index], shareOf(name)];
    row.style.setProperty("--share", Number.isFinite(share) ? share : 0);
    setText(row.lastChild, figureOf(name));
  });
}

// Calls `handle` with the form's fields by name.
export function onSubmit(form, handle) {
  form.onsubmit = (event) => {
    event.preventDefault();
    handle(Object.fromEntries(new FormData(form)));
  };
}

export function toneOf(state) {
  if (state === "ok" || state === "blink") return "good";
  if (state === "warming_up") return "idle";
  return state === "muscle" || state === "motion" ? "warn" : "bad";
}
