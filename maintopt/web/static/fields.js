// The form's fields. They are built once and then updated in place, so that typing is never disturbed.

import { ask, byId, fill, html } from "./dom.js";
import { send, state } from "./store.js";

const WORDS = { true: "yes", false: "no" };
const built = new Map();
const idOf = (path) => `field-${encodeURIComponent(path.join("."))}`;

/** A select's handlers. Keys change a closed select at each step, so their choice waits for Enter or for leaving it. */
export function onChosen(choose) {
  let isStepping = false, isWaiting = false;
  const settle = ({ target }) => {
    if (isWaiting) {
      isWaiting = false;
      choose(target.value);
    }
  };
  const step = (event) => {
    if (event.key === "Enter") {
      if (isWaiting) event.preventDefault();
      return settle(event);
    }
    if (event.key === "Escape" && isWaiting) {
      isWaiting = false;
      event.target.value = event.target.dataset.shown;
    }
    isStepping = true;
    setTimeout(() => { isStepping = false; });
  };
  const change = (event) => {
    isWaiting = event.target.value !== event.target.dataset.shown;
    if (!isStepping) settle(event);
  };
  return { onkeydown: step, onkeypress: step, onchange: change, onblur: settle };
}

/** Show the server's text in a control, unless another is being typed there. */
export function showText(input, text) {
  if (input !== document.activeElement || input.value === (input.dataset.shown ?? "")) input.value = text;
  input.dataset.shown = text;
}

async function changeUnit(unit) {
  const path = ["time_unit"], select = byId(idOf(path)), old = select.dataset.shown;
  if (!old) return send("field", { path, text: unit });
  // Without a unit, the next one could not be converted to.
  select.value = old;
  const check = `What you gave for each period, such as a crew's hours, stays as typed, and so do named scenarios: check them.`;
  const answer = unit && await ask(`Plan in ${unit}s, not ${old}s?`, [
    ["convert", "Convert", `The horizon, lives, ages and intervals stay as long as they are. ${check}`],
    ["keep", "Keep the numbers", `The horizon and each time with no unit of its own were ${unit}s all along.`],
  ]);
  if (answer) send("field", { path, text: unit, convert: answer === "convert" });
}

export function control(field, label = field.label) {
  const attributes = {
    id: idOf(field.path), name: field.path.join("."), title: field.help, "aria-label": label,
    "aria-describedby": `${idOf(field.path)}-mistake`,
  };
  const change = (text) => (field.path[0] === "time_unit" ? changeUnit(text) : send("field", { path: field.path, text }));
  const option = (value, text) => html("option", { value }, WORDS[text] ?? text);
  const input = field.choices.length
    ? html("select", { ...attributes, ...onChosen(change) }, option("", field.default), field.choices.map((choice) => option(choice, choice)))
    : html("input", { ...attributes, onchange: (event) => change(event.target.value), autocomplete: "off", spellcheck: "false" });
  return [input, html("small", { id: `${idOf(field.path)}-mistake`, class: "mistake", dir: "auto" })];
}

export const labelled = (field) =>
  html("div", { class: "field" }, html("label", { for: idOf(field.path), title: field.help }, field.label), control(field));

/** Fill a container by `build` if its fields are not those that it has, and show their values and mistakes. */
export function drawFields(container, fields, build, withExamples = true) {
  const ids = JSON.stringify(fields.map((field) => [field.path, field.label]));
  if (built.get(container) !== ids) {
    const focused = document.activeElement;
    fill(container, build());
    if (!focused.isConnected) byId(focused.id)?.focus();
    built.set(container, ids);
  }
  for (const field of fields) {
    const id = idOf(field.path), input = byId(id);
    const mistakes = state.mistakes.filter((mistake) => mistake.field && idOf(mistake.field) === id);
    showText(input, field.text);
    input.placeholder = withExamples ? field.example : "";
    input.setAttribute("aria-invalid", mistakes.length > 0);
    byId(`${id}-mistake`).textContent = mistakes.map((mistake) => mistake.beside).join(" ");
  }
}
