// Opening files and examples.

import { ask, byId, fill, html, onFiles } from "./dom.js";
import { drawPlants } from "./plants.js";
import { fetched, nextScreen, send, show, state, upload } from "./store.js";

const isScenario = (file) => /\.(toml|json|zip)$/i.test(file.name);
/** A TOML scenario comes before a result, which then gives it the plan. */
const rank = (file) => (/\.toml$/i.test(file.name) ? 0 : isScenario(file) ? 1 : 2);

/** What the first file is for. Over the open plant's work that is never guessed. */
function roleOf(file) {
  if (state.missing_files?.includes(file.name)) return "table";
  if (!state.plant || location.hash === "#start") return "new";
  const isOnlyTable = state.tables?.length === 1 && state.tables[0].file && !state.tables[0].is_edited;
  if (location.hash === "#register" && isOnlyTable && !isScenario(file)) return "register";
  return ask(`What is ${file.name}?`, [
    !isScenario(file) && state.register_file && ["register", `A new version of ${state.register_file}`, "The settings, the pins and the plan stay. Edits that you made to its rows go."],
    state.plan && !/\.(toml|zip)$/i.test(file.name) && ["plan", `A plan for “${state.plant.name}”`, "It goes in the calendar. Undo takes it back."],
    state.plan && !isScenario(file) && ["orders", "Work orders", "They go under Done."],
    ["new", "Another plant", `Your work on “${state.plant.name}” is kept under Open.`],
  ].filter(Boolean));
}

async function open(files) {
  const [first, ...others] = files.sort((one, other) => rank(one) - rank(other));
  const role = await roleOf(first);
  if (!role || !(await upload(first, role))) return;
  // A plan can be read only once the scenario has its tables.
  const tables = others.filter((file) => state.missing_files.includes(file.name));
  for (const file of [...tables, ...others.filter((other) => !tables.includes(other))]) {
    if (!(await upload(file, state.missing_files.length ? "table" : "plan"))) break;
  }
  if (role === "orders") return show("history");
  const isTable = !isScenario(first) && role !== "plan";
  show(isTable || (state.tables?.flatMap((table) => table.doubts).length && !state.has_plan) ? "register" : nextScreen());
}

async function openExample(name) {
  if (await send("example", { name })) show(nextScreen());
}

export async function drawStart() {
  drawPlants();
  if (byId("examples").children.length) return;
  const examples = (await fetched("examples")) ?? [];
  // The shortest names are those of the examples that the others vary.
  examples.sort((one, other) => one.name.length - other.name.length);
  fill("examples", examples.map(({ name, summary }) =>
    html("button", { class: "card", onclick: () => openExample(name) }, html("strong", {}, name), html("span", {}, summary))));
}

onFiles("open-files", open);
// Anywhere on the page, since the browser would otherwise leave it for the file.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer.files.length) open([...event.dataTransfer.files]);
});
