// The summary: what the report says of the plan in the calendar.

import { fill, html, message, verdict } from "./dom.js";
import { follower } from "./following.js";
import { state } from "./store.js";
import { reportTable } from "./tables.js";

const follow = follower("review", 0, (/** @type {PlanReview} */ review) => fill("review",
  html("p", { class: "headline", dir: "auto" }, review.headline),
  html("p", { class: "soft", dir: "auto" }, review.outline),
  verdict(state.plan),
  review.cautions.map((text) => message("doubt", text)),
  review.sections.map(({ title, lead, tables }) => html("div", { class: "part" },
    html("h1", {}, title), lead && html("p", { dir: "auto" }, lead), html("div", { class: "tables" }, tables.map(reportTable))))));

export function drawReview() {
  if (state.has_plan) follow("review");
  else fill("review", html("p", { class: "empty" }, "There is no plan yet. Press Solve."));
}
