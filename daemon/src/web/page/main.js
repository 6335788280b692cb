// Keeps the page up to date.
import { byId } from "./assets/dom.js";
import { duration } from "./assets/format.js";
import { poll } from "./assets/poll.js";
import { get } from "./assets/request.js";
import { showBar } from "./bar.js";
import { showCards } from "./cards.js";
import { followFiles } from "./files.js";
import { recentSamples } from "./plots.js";

/** @import { Status } from "./types.js" */

/** @type {Status | undefined} */
let latest;

async function refresh() {
  /** @type {Status} */
  const status = await get("api/status");
  latest = status;
  followFiles(status);
  showCards(status, await recentSamples(status));
  byId("about").textContent = `pacsatd ${status.version}, up ${duration(status.uptime_seconds)}`;
}

poll(refresh, (trouble) => {
  showBar(latest, trouble);
  byId("main").classList.toggle("stale", trouble !== null);
});
