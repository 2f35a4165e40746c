// Building the page. Strings become text nodes, so nothing that a user wrote is ever parsed as HTML.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(2).filter((child) => child || child === 0);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (name === "class") node.setAttribute(name, present([value]).join(" "));
    else if (name === "style") Object.assign(node.style, value);
    else if (value === false || value == null) node.removeAttribute(name);
    else node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const fill = (id, ...children) => byId(id).replaceChildren(...present(children));

const drawnAs = new WeakMap();

function assign(node, attributes, text) {
  const form = JSON.stringify([attributes, text]);
  if (drawnAs.get(node) === form) return;
  drawnAs.set(node, form);
  filled(node, attributes, []);
  if (text !== undefined) node.textContent = text;
}

/**
 * Make a container's rows match these, touching only the cells that differ: laying out thousands anew is slow.
 * A row is its attributes, among them an ascending `key`, and then each cell's attributes and text.
 */
export function update(container, rows) {
  const wanted = new Map(rows.filter(Boolean).map((row) => [row[0].key, row]));
  for (const node of [...container.children]) if (!wanted.has(Number(node.dataset.key))) node.remove();
  [...wanted.values()].forEach(([{ key, ...attributes }, ...cells], place) => {
    let node = container.children[place];
    if (node?.dataset.key !== String(key)) node = container.insertBefore(html("div", { "data-key": key }), node ?? null);
    assign(node, attributes);
    while (node.children.length > cells.length) node.lastChild.remove();
    while (node.children.length < cells.length) node.append(html("div"));
    cells.forEach((cell, at) => assign(node.children[at], ...cell));
  });
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export const message = (kind, ...children) => html("div", { class: ["message", kind], dir: "auto" }, ...children);

export const verdict = (report) =>
  html("p", { class: ["verdict", report.tone] }, html("strong", {}, report.verdict), " ", report.certainty);

/** The value of the [value, label, detail] that the user picks, or "" for none. */
export function ask(question, choices) {
  const dialog = byId("question");
  fill("question-form", html("h2", { dir: "auto" }, question),
    choices.map(([value, label, detail]) => html("button", { value }, html("strong", {}, label), html("small", {}, detail))),
    html("button", { value: "", autofocus: true }, "Cancel"));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => dialog.addEventListener("close", () => answer(dialog.returnValue), { once: true }));
}

let press = Promise.resolve(), release = () => {};

/**
 * It resolves once no click is under way. Pressing the button leaves a field, which sends it, and if the reply
 * were drawn before the button is let go, what was pressed would have moved or gone.
 */
export const afterClick = () => press;

addEventListener("pointerdown", (event) => {
  release();
  if (event.button === 0) press = new Promise((resolve) => (release = () => setTimeout(resolve)));
}, true);
// An open list of a select, for one, takes the pointerup for itself.
for (const kind of ["pointerup", "pointercancel", "keydown", "input"]) addEventListener(kind, () => release(), true);
addEventListener("pointermove", (event) => event.buttons || release(), true);
addEventListener("blur", () => release());

/** Give a select these [value, label] pairs, and keep its choice if that is still among them. */
export function setOptions(id, options, initial = options[0][0]) {
  const chosen = byId(id).value;
  fill(id, options.map(([value, label]) => html("option", { value }, label)));
  byId(id).value = options.some(([value]) => value === chosen) ? chosen : initial;
}

/** Call `use` with the files that are chosen, even if the same ones are chosen again. */
export function onFiles(id, use) {
  byId(id).addEventListener("change", (event) => {
    const files = [...event.target.files];
    event.target.value = "";
    if (files.length) use(files);
  });
}

/** The function that maps the range of the values onto the pixels from `low` to `high`. */
export function scale(values, low, high) {
  const least = Math.min(...values), span = Math.max(...values) - least;
  return (value) => (span ? low + ((value - least) / span) * (high - low) : (low + high) / 2);
}
