// The server holds the document. This is the page's copy of it, and the requests that change it.

import { afterClick, byId, fill, html } from "./dom.js";

/** @type {PageState} */
export let state = { file: null };

const NO_ANSWER = "The server does not answer. If it has ended, start maintopt serve again: your work is saved.";
const RETRY_MILLISECONDS = 2000;
const listeners = [];
/** @type {Promise<unknown>} */
let queue = Promise.resolve(), waiting = 0, retry = 0;
/** It rises whenever the work turns out to have changed elsewhere. Edits that wait from before then are stale. */
let view = 0;

export const onChange = (listener) => listeners.push(listener);
export const changed = () => listeners.forEach((listener) => listener());
export const isSolving = () => Boolean(state.search?.running && state.search.kind === "solve");

export function complain(sentences) {
  fill("alert-text", sentences.map((sentence) => html("p", { dir: "auto" }, sentence)));
  byId("alert").hidden = !sentences.length;
}

/** The response, or null once the user has been told why there is none. */
export async function request(path, body, revision = state.revision) {
  try {
    const response = await fetch(`api/${path}`, body === undefined ? {} : { method: "POST", body, headers: { "Maintopt-Revision": String(revision) } });
    if (byId("alert-text").textContent === NO_ANSWER) complain([]);
    if (response.ok) return response;
    complain(response.status === 403 ? [await response.text()] : (await response.json()).errors);
  } catch {
    complain([NO_ANSWER]);
  }
  return null;
}

/** What a GET answers, or null if the answer does not arrive whole. */
export const fetched = async (path) => (await (await request(path))?.json().catch(() => null)) ?? null;

/** Requests go one at a time, in order. The page is drawn after the last, so that it never steps back. */
function enqueue(path, body) {
  waiting += 1;
  document.body.setAttribute("aria-busy", "true");
  const madeOn = { view, revision: state.revision };
  const sent = queue.then(async () => {
    await afterClick();
    if (body !== undefined) complain([]);
    const accepted = await request(path, body, madeOn.view === view ? state.revision : madeOn.revision);
    // After a refusal, what the page showed ahead of the server must be taken back.
    const reply = await (accepted ?? (await request("state")))?.json().catch(() => null);
    if (!accepted && body !== undefined && byId("alert").hidden) complain(["The server was out of reach. Check your last change."]);
    clearTimeout(retry);
    if (!reply) retry = setTimeout(refresh, RETRY_MILLISECONDS);
    await afterClick();
    waiting -= 1;
    if (reply && (!accepted || body === undefined) && reply.revision !== state.revision) view += 1;
    if (reply && waiting && !("file" in reply)) delete reply.plan;
    if (reply) state = "file" in reply ? reply : { ...state, ...reply };
    if (!waiting) {
      document.body.setAttribute("aria-busy", "false");
      changed();
    }
    return Boolean(accepted);
  });
  queue = sent.catch(reportError);
  return sent;
}

export const settled = () => queue;
export const refresh = () => enqueue("state");
/** @type {<Name extends keyof Commands>(command: Name, fields?: Commands[Name]) => Promise<boolean>} */
export const send = (command, fields) => enqueue(command, JSON.stringify(fields ?? {}));
export const upload = (file, role) => enqueue(`upload?${new URLSearchParams({ name: file.name, role })}`, file);

// Another tab may have changed the work meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || refresh());

export function show(screen) {
  location.hash = screen;
}

/** The screen that needs attention first. */
export function nextScreen() {
  if (!state.file) return "start";
  if (state.mistakes.some((mistake) => mistake.screen === "register")) return "register";
  return state.mistakes.length ? "settings" : "plan";
}
