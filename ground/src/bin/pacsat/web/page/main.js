// Starts the page, and shows the screen that the address names.
import { showActivity } from "./activity.js";
import { changes } from "./api.js";
import { byId } from "./assets/dom.js";
import { poll } from "./assets/poll.js";
import { get } from "./assets/request.js";
import { showBar } from "./bar.js";
import { showComposer } from "./composer.js";
import { resumeSaving } from "./draft.js";
import { listenForKeys } from "./keys.js";
import { showListing } from "./listing.js";
import { showNavigation } from "./navigation.js";
import { here, isList } from "./place.js";
import { showReader } from "./reader.js";
import { showRules } from "./rules.js";
import { hideSettings, showSettings } from "./settings.js";
import { showTransfers } from "./transfers.js";
import { VIEW_NAMES } from "./words.js";

/** @import { Status } from "./types.js" */

/** @type {Status | null} */
let latest = null;
/** @type {Error | null} */
let trouble = null;

/** @param {Status} status */
function showScreen(status) {
  const place = here();
  const view = status.configured ? place.view : "settings";
  const draft = isList(view) ? place.draft : "";
  const hasReader = view === "directory" ? Boolean(place.open) : isList(view) && view !== "drafts";
  const isShown = {
    places: status.configured,
    listing: isList(view),
    reader: hasReader && !draft,
    composer: Boolean(draft),
    rules: view === "rules",
    activity: view === "activity",
    settings: view === "settings",
  };
  for (const [id, shown] of Object.entries(isShown)) byId(id).hidden = !shown;

  showNavigation(place, status);
  if (isList(view)) showListing(view, place, status);
  showReader(hasReader ? place : { ...place, open: "" }, status);
  showComposer(draft);
  if (isShown.rules) showRules(status);
  if (isShown.activity) showActivity(status);
  if (isShown.settings) showSettings(status.configured);
  else hideSettings();
  showTransfers(isShown.activity ? [] : status.transfers);
  const unread = status.unread ? `(${status.unread}) ` : "";
  document.title = status.configured ? `${unread}${VIEW_NAMES[view]} · ${status.call}` : "pacsat";
}

function draw() {
  showBar(latest, trouble);
  for (const id of ["transfers", "activity"]) byId(id).classList.toggle("stale", Boolean(trouble));
  if (latest) showScreen(latest);
}

/** When a message or a draft closes, the focus goes back to the row that opened it. */
function moved() {
  const current = byId("list").querySelector("a[aria-current], [aria-current] a");
  const wasInDetail = document.activeElement?.closest(".detail");
  draw();
  const isClosed = !here().open && !here().draft;
  if (wasInDetail && isClosed && current instanceof HTMLElement) current.focus();
}

const refresh = poll(
  async () => {
    const status = await get("api/status");
    // Not sooner, or a new draft might be given its id before the composer has taken it over.
    if (!latest) resumeSaving();
    latest = status;
  },
  (error) => {
    trouble = error;
    draw();
  },
);

changes.addEventListener("change", refresh);
addEventListener("hashchange", moved);
listenForKeys();
