// Parts of the page that take longer than the plan's figures, and so are asked for after them.

import { byId } from "./dom.js";
import { fetched, settled, state } from "./store.js";

/**
 * A function that fetches a path once for each plan, and draws the answer unless a later one is wanted by then.
 * Meanwhile the element `id` is marked as busy, so that what it still shows is seen to be out of date.
 */
export function follower(id, pauseMilliseconds, draw) {
  let wanted = null;
  return (path) => {
    if (wanted?.path === path && wanted.plan === state.plan) return;
    const asked = { path, plan: state.plan };
    wanted = asked;
    byId(id).setAttribute("aria-busy", "true");
    setTimeout(async () => {
      await settled();
      if (wanted !== asked) return;
      // The plan has changed on another screen, and is asked for again when this one is drawn.
      const answer = asked.plan === state.plan && (await fetched(path));
      await settled();
      if (wanted !== asked) return;
      if (!answer) wanted = null;
      else {
        draw(answer);
        byId(id).setAttribute("aria-busy", "false");
      }
    }, pauseMilliseconds);
  };
}
