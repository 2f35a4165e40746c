// The strip that shows a running search, and polls it.

import { byId, fill, html, scale, svg } from "./dom.js";
import { complain, fetched, onChange, refresh, send, state } from "./store.js";

const POLL_MILLISECONDS = 200, RETRY_MILLISECONDS = 1000;
// Giving up is offered only after this long, so that a double click on Stop cannot reach it.
const SECONDS_TO_GIVE_UP = 4;
const TITLES = { solve: "Solving", study: "Comparing scenarios", front: "Drawing the front" };
const WIDTH = 220, HEIGHT = 44;
let watching = false, stoppingSince = Infinity;

/** The best plan and the bound over time. The earliest reports are left out, since they would flatten the rest. */
function chart(history) {
  const end = history.at(-1)[0];
  const points = history.filter(([seconds]) => seconds >= 0.1 * end);
  const x = scale(points.map(([seconds]) => seconds), 2, WIDTH - 2);
  const y = scale(points.flatMap((point) => point.slice(1)).filter((value) => value !== null), HEIGHT - 3, 3);
  const line = (column, kind) => svg("path", {
    class: kind,
    d: points.filter((point) => point[column] !== null)
      .map((point, at) => (at ? `H${x(point[0])}V${y(point[column])}` : `M${x(point[0])} ${y(point[column])}`)).join(""),
  });
  return svg("svg", { width: WIDTH, height: HEIGHT, role: "img", "aria-label": "The best plan and the bound" },
    line(2, "bound"), line(1, "best"));
}

/** The best plan so far, as a bar for each period's number of jobs. */
function jobBars(jobs) {
  const step = WIDTH / jobs.length, most = Math.max(1, ...jobs);
  const bars = jobs.map((count, at) => (count ? `M${(at + 0.5) * step} ${HEIGHT}v${(-(HEIGHT - 3) * count) / most}` : ""));
  const label = "The best plan so far: its jobs in each period";
  const shape = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", width: WIDTH, height: HEIGHT };
  return svg("svg", { ...shape, role: "img", "aria-label": label },
    svg("title", {}, label), svg("path", { d: bars.join(""), "stroke-width": Math.max(1, 0.7 * step) }));
}

function draw(search) {
  byId("search").hidden = !search?.running;
  if (!search?.running) return;
  byId("search-title").textContent = `${search.stopping ? "Stopping" : TITLES[search.kind]}, ${search.seconds.toFixed(0)} s`;
  const note = search.note || (search.figures?.Gap ? "No plan can beat the bound. Stop when the gap is small enough." : "");
  if (byId("search-note").textContent !== note) byId("search-note").textContent = note;
  fill("search-figures", Object.entries(search.figures ?? {}).map(([name, text]) =>
    html("div", {}, html("dt", {}, name, search.span && name !== "Gap" && html("small", {}, search.span)), html("dd", {}, text))));
  fill("search-plan", Boolean(search.jobs) && jobBars(search.jobs));
  fill("search-chart", search.history.length > 1 && chart(search.history));
  stoppingSince = search.stopping ? Math.min(stoppingSince, search.seconds) : Infinity;
  byId("stop").textContent = search.has_answer ? "Stop and keep the best" : "Stop";
  byId("stop").disabled = search.stopping;
  byId("give-up").hidden = search.seconds < stoppingSince + SECONDS_TO_GIVE_UP;
}

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

/** It goes on, whatever requests fail, until the page's own state says that no search is running. */
async function watch() {
  watching = true;
  draw(state.search);
  while (state.search?.running) {
    await pause(POLL_MILLISECONDS);
    const reply = await fetched("search");
    if (!reply) await pause(RETRY_MILLISECONDS);
    else if (reply.search?.running) draw(reply.search);
    else await refresh();
  }
  if (state.search?.messages.length) complain(state.search.messages);
  draw(null);
  watching = false;
}

byId("stop").addEventListener("click", () => send("stop"));
byId("give-up").addEventListener("click", () => send("stop", { at_once: true }));
onChange(() => state.search?.running && !watching && watch());
