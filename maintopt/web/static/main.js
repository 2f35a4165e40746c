// The frame: the screens, undo, solving and downloads.

import { drawFront, drawStudy } from "./alternatives.js";
import { byId, html } from "./dom.js";
import { drawHistory } from "./history.js";
import { drawPlan } from "./plan.js";
import { drawPlantNotes } from "./plants.js";
import { drawRegister } from "./register.js";
import { drawReview } from "./review.js";
import "./search.js";
import { drawSettings } from "./settings.js";
import { drawStart } from "./start.js";
import { complain, isSolving, nextScreen, onChange, refresh, request, send, settled, show, state } from "./store.js";

const SCREENS = {
  start: drawStart, register: drawRegister, settings: drawSettings, plan: drawPlan,
  review: drawReview, history: drawHistory, study: drawStudy, front: drawFront,
};
const NEED_A_PLAN = ["plan", "review", "history", "study", "front"];

function isOpen(screen) {
  return screen === "start" || Boolean(NEED_A_PLAN.includes(screen) ? state.plan : state.file);
}

function draw() {
  const asked = location.hash.slice(1);
  const screen = Object.hasOwn(SCREENS, asked) && isOpen(asked) ? asked : nextScreen();
  if (screen !== asked) history.replaceState(null, "", `#${screen}`);
  for (const link of document.querySelectorAll("nav a")) {
    const name = link.hash.slice(1);
    const mistakes = (state.mistakes ?? []).filter((mistake) => mistake.screen === name).length;
    const doubts = name === "register" ? state.tables?.flatMap((table) => table.doubts).length : 0;
    link.setAttribute("aria-current", name === screen ? "page" : "false");
    link.setAttribute("aria-disabled", !isOpen(name));
    link.dataset.count = String(mistakes || doubts || "");
    link.classList.toggle("doubt", !mistakes);
    byId(`screen-${name}`).hidden = name !== screen;
  }
  document.title = state.plant ? `${state.plant.name} – maintopt` : "maintopt";
  drawPlantNotes();
  byId("undo").disabled = !state.can_undo || isSolving();
  byId("redo").disabled = !state.can_redo || isSolving();
  byId("downloads-button").disabled = !state.file;
  // It stays enabled beside a mistake, since a click on it may be what sends the field that mends it.
  byId("solve").disabled = !state.file || Boolean(state.search?.running);
  byId("solve").textContent = state.has_plan ? (state.pin_count ? "Solve around pins" : "Solve again") : "Solve";
  for (const button of document.querySelectorAll("[data-download]")) {
    const kind = button.dataset.download;
    button.disabled = ["report", "workbook"].includes(kind) && !(state.plan && state.has_plan);
  }
  SCREENS[screen]();
}

async function solve() {
  await settled();
  if (state.search?.running) return;
  if (state.plan) await send("solve");
  else complain(["Mend the marked mistakes first."]);
  show(nextScreen());
}

async function download(kind) {
  byId("downloads").hidePopover();
  byId("downloads-button").textContent = "Preparing…";
  await settled();
  const response = await request(`download/${kind}`);
  byId("downloads-button").textContent = "Download";
  if (!response) return;
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  const content = await response.blob().catch(() => complain(["The download was cut off. Try it again."]));
  if (!content) return;
  const href = URL.createObjectURL(content);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

byId("solve").addEventListener("click", solve);
byId("undo").addEventListener("click", () => send("step", { back: true }));
byId("redo").addEventListener("click", () => send("step", { back: false }));
byId("alert-close").addEventListener("click", () => complain([]));
for (const button of document.querySelectorAll("[data-download]")) {
  button.addEventListener("click", () => download(button.dataset.download));
}
document.addEventListener("keydown", (event) => {
  // A choice from a field's list of suggestions is a keydown with no key.
  const key = event.key?.toLowerCase();
  if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key) && event.target.tagName !== "INPUT") {
    event.preventDefault();
    if (state.file) send("step", { back: key === "z" && !event.shiftKey });
  }
});
// A field that was just left may be what opens the screen.
addEventListener("hashchange", () => (isOpen(location.hash.slice(1)) ? draw() : settled().then(draw)));
onChange(draw);
refresh();
