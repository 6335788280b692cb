// The list of public files, with its search and its pages.
import { recall, remember } from "./address.js";
import { byId, element } from "./assets/dom.js";
import { bytes } from "./assets/format.js";
import { get, reason } from "./assets/request.js";
import { update, updateList } from "./assets/update.js";
import { empty, icon, notice, quiet, row } from "./assets/widgets.js";
import { heading, openPreview, parties } from "./preview.js";
import { dayAndTime } from "./wording.js";

/** @import { IconName } from "./assets/widgets.js" */
/** @import { Entry, Status } from "./types.js" */

const TELEMETRY_TYPE = 160;
const TYPING_PAUSE_MS = 150;

const search = byId("search", HTMLInputElement);
search.value = recall("q");

/** Where each page after the first began. */
let trail = recall("pages").match(/\d+/g)?.map(Number).filter((time) => time < 2 ** 32) ?? [];
/** @type {number | null} */
let next = null;
/** Lets a newer search stop an older one. */
let searching = new AbortController();
/** What the status said of the files when the list was asked for. It is empty after a failure. */
let listedFor = "";
let typingTimer = 0;

/**
 * @param {Entry} file
 * @returns {IconName}
 */
function kindOf({ file_type, original_name }) {
  if (file_type === TELEMETRY_TYPE) return "plot";
  if (/\.(jpe?g|png|gif|bmp)$/i.test(original_name ?? "")) return "picture";
  return /\.txt$/i.test(original_name ?? "") ? "text" : "file";
}

/** @param {Entry} file */
function fileRow(file) {
  const size = file.original_size === null ? "unreadable" : bytes(file.original_size);
  const isNamed = file.title && file.title !== file.original_name && !isMadeUp(file);
  const detail = [parties(file), isNamed && file.original_name].filter(Boolean).join(" · ");
  const end = element("div", "", quiet(size), quiet(dayAndTime(file.uploaded)));
  const onclick = () => openPreview(file.number, file);
  return row({ lead: icon(kindOf(file)), title: heading(file), detail, end }, { onclick });
}

/**
 * Whether its name is only its number.
 * @param {Entry} file
 */
function isMadeUp({ number, original_name }) {
  return new RegExp(`^(file-)?${number}\\.`).test(original_name ?? "");
}

function nothingFound() {
  if (next !== null) return empty("Searching…");
  if (trail.length) return empty("There are no older files");
  if (search.value.trim()) return empty("No file matches", "Every word must be found.", "search");
  return empty("There are no public files", "Private mail is never shown here.", "inbox");
}

async function load() {
  searching.abort();
  const { signal } = (searching = new AbortController());
  let until = trail.at(-1) ?? null;
  try {
    // One request looks through only so many files.
    do {
      /** @type {{files: Entry[], next: number | null}} */
      const page = await get("api/files", { q: search.value, until }, { signal });
      if (signal.aborted) return;
      next = page.next;
      until = page.files.length ? null : next;
      updateList(byId("files"), page.files, (file) => file.number, fileRow, nothingFound());
    } while (until !== null);
    update(byId("files-trouble"));
  } catch (error) {
    if (signal.aborted) return;
    listedFor = "";
    const why = `The files could not be listed: ${reason(error)}. Trying again…`;
    update(byId("files-trouble"), notice("bad", why));
  }
  // A button that is truly disabled would lose the focus.
  byId("newer").ariaDisabled = String(!trail.length);
  byId("older").ariaDisabled = String(next === null);
  byId("paging").hidden = !trail.length && next === null;
  update(byId("page-number"), `Page ${trail.length + 1}`);
}

/**
 * Lists the files again if they have changed, or if the last try failed.
 * @param {Status} status
 */
export function followFiles({ public_files, newest_public_file, healthy }) {
  const state = `${public_files} ${newest_public_file} ${healthy}`;
  if (state === listedFor) return;
  listedFor = state;
  load();
}

/** @param {number[]} pages */
function goTo(pages) {
  [trail, next] = [pages, null];
  remember("q", search.value);
  remember("pages", trail.join("-"));
  return load();
}

/** @param {number[]} pages */
async function turnTo(pages) {
  await goTo(pages);
  byId("files-heading").focus({ preventScroll: true });
  const top = byId("files-card").getBoundingClientRect().top;
  scrollBy(0, top - byId("troubles").getBoundingClientRect().bottom - 8);
}

search.oninput = () => {
  clearTimeout(typingTimer);
  typingTimer = setTimeout(() => goTo([]), TYPING_PAUSE_MS);
};
byId("newer").onclick = () => trail.length > 0 && turnTo(trail.slice(0, -1));
byId("older").onclick = () => next !== null && turnTo([...trail, next]);
