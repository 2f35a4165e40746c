// The plants that the workspace keeps, and what there is to say of the open one.

import { ask, byId, fill, html, message } from "./dom.js";
import { fetched, nextScreen, send, show, state } from "./store.js";

const closedNotes = new Set();
let drawnNotes = "";

export function drawPlantNotes() {
  const { name = "", unsaved = "", notes = [] } = state.plant ?? {};
  byId("file").textContent = name && `${name} · ${unsaved ? "not saved" : "saved"}`;
  byId("file").title = name;
  byId("file").classList.toggle("unsaved", Boolean(unsaved));
  const shown = JSON.stringify([unsaved, notes, closedNotes.size]);
  if (shown === drawnNotes) return;
  drawnNotes = shown;
  fill("plant-notes",
    unsaved && message("bad", `Your last changes are not saved. ${unsaved} Until then, download what you want to keep.`),
    notes.filter((note) => !closedNotes.has(note)).map((note) => message("doubt",
      html("span", { class: "grow" }, note), html("button", { onclick: () => close(note) }, "Close"))));
}

function close(note) {
  closedNotes.add(note);
  drawPlantNotes();
}

async function open(key) {
  if (await send("switch", { key })) show(nextScreen());
}

async function remove({ key, name }) {
  const choices = [["delete", "Delete it", "Its settings, pins and plans go for good. Your own files stay."]];
  if (await ask(`Delete ${name}?`, choices)) send("delete", { key });
}

function row(plant) {
  const { key, name, fault } = plant;
  const rename = ({ target }) => (target.value.trim() ? send("rename", { key, name: target.value }) : (target.value = name));
  const isOpen = key === state.plant?.key;
  return html("div", { class: "bar", "data-plant": key },
    fault ? html("span", { class: "grow mistake" }, fault) : [
      html("input", { value: name, maxlength: 200, dir: "auto", "aria-label": "The plant's name", title: "Type to rename it", onchange: rename }),
      html("span", { class: "soft" }, new Date(plant.saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })),
      html("button", { class: ["open", isOpen && "primary"], onclick: () => open(key) }, isOpen ? "Continue" : "Open"),
    ],
    html("button", { "aria-label": `Delete ${name}`, onclick: () => remove(plant) }, "Delete"));
}

export async function drawPlants() {
  const list = await fetched("plants");
  if (!list) return;
  // After a renaming the rows stay as they are, since the next click may be on its way to one.
  const drawn = [...byId("plants").querySelectorAll("[data-plant]")].map((node) => node.getAttribute("data-plant"));
  const isSame = drawn.sort().join() === list.plants.map((plant) => plant.key).sort().join();
  if (isSame && byId("plants").dataset.revision === String(state.revision)) return;
  byId("plants").dataset.revision = String(state.revision);
  byId("plants-card").hidden = !list.plants.length;
  byId("plants-folder").textContent = `Saved as you go, in ${list.folder}`;
  fill("plants", list.plants.map(row));
}
