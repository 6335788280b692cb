// The pane that lists a folder or the directory, with its search and its pages.
import { explain, hasStatus } from "./api.js";
import { byId, element } from "./assets/dom.js";
import { update, updateList } from "./assets/update.js";
import { empty, notice, quiet } from "./assets/widgets.js";
import { button } from "./controls.js";
import { directoryRow } from "./directory-row.js";
import { draftRow, messageRow } from "./mail-rows.js";
import { go, goTo, replace, write } from "./place.js";
import { Resource } from "./resource.js";
import { VIEW_NAMES } from "./words.js";

/** @import { IconName } from "./assets/widgets.js" */
/** @import { ListName, Place } from "./place.js" */
/** @import { Draft, Entry, Status, Summary } from "./types.js" */

const PAGE = 100;
const TYPING_MS = 150;

/** @type {Record<ListName, [string, string, IconName]>} */
const EMPTY = {
  inbox: [
    "No mail yet",
    "Mail to you arrives by itself. The directory has everyone's files.",
    "inbox",
  ],
  drafts: ["No drafts", "What you write is kept here until you send it.", "text"],
  outbox: ["Nothing is waiting", "Messages wait here until the mailbox has them.", "upload"],
  sent: ["Nothing has been sent", "A message moves here once the mailbox has it.", "send"],
  directory: [
    "No files have been heard of",
    "The mailbox's files are listed as it announces them.",
    "radio",
  ],
};

const search = byId("search", HTMLInputElement);

/** @type {Resource<Draft[] | {total: number, messages?: Summary[], entries?: Entry[]}>} */
const page = new Resource(draw);

/** @type {{name: ListName, place: Place, status: Status}} */
let shown;
let typing = 0;

search.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(() => {
    typing = 0;
    replace({ q: search.value, offset: 0 });
  }, TYPING_MS);
});

/**
 * @param {ListName} name
 * @param {Place} place
 */
function address(name, { q, offset }) {
  if (name === "drafts") return "api/drafts";
  const query = new URLSearchParams({ q, offset: String(offset) });
  return name === "directory" ? `api/directory?${query}` : `api/messages?box=${name}&${query}`;
}

/** @returns {[string | number, Node][]} Each row, with its key. */
function rows() {
  const [{ place, status }, { value }] = [shown, page];
  if (Array.isArray(value)) return value.map((it) => [it.id, draftRow(it, place)]);
  if (value?.entries)
    return value.entries.map((it) => [it.number, directoryRow(it, place, status)]);
  return (value?.messages ?? []).map((it) => [it.id, messageRow(it, place, status)]);
}

/** @param {number} total */
function pageLinks(total) {
  const { offset } = shown.place;
  if (total <= PAGE) return [];
  const turn = (
    /** @type {string} */ label,
    /** @type {number} */ to,
    /** @type {boolean} */ disabled,
  ) =>
    element(
      "button",
      { id: label.toLowerCase(), disabled, onclick: () => go({ offset: to }) },
      label,
    );
  const [first, last, all] = [offset + 1, Math.min(offset + PAGE, total), total].map((count) =>
    count.toLocaleString("en"),
  );
  return [
    turn("Newer", Math.max(0, offset - PAGE), offset === 0),
    element("span", "quiet small", `${first}–${last} of ${all}`),
    turn("Older", offset + PAGE, offset + PAGE >= total),
  ];
}

function draw() {
  const [{ name, place }, { value, error }] = [shown, page];
  const total = value && !Array.isArray(value) ? value.total : 0;
  const words = place.q.trim();
  const nothing = words
    ? empty("Nothing was found", `Nothing here matches “${words}”.`, "search")
    : empty(...EMPTY[name]);
  updateList(
    byId("list"),
    rows(),
    ([key]) => `${name} ${key}`,
    ([, row]) => row,
    value && nothing,
  );
  const found = Boolean(words) && total > 0 && quiet(` · ${total.toLocaleString("en")} found`);
  update(byId("list-title"), VIEW_NAMES[name], found);
  update(byId("pages"), ...pageLinks(total));
  // The bar already says when the program does not answer.
  const isFailing = Boolean(error) && !(value && hasStatus(error, 0));
  update(
    byId("list-trouble"),
    isFailing && notice("bad", `The list cannot be read. ${explain(error)}`),
  );
}

/**
 * @param {ListName} name
 * @param {Place} place
 * @param {Status} status
 */
export function showListing(name, place, status) {
  if (shown?.name !== name) {
    page.forget();
    clearTimeout(typing);
    typing = 0;
  }
  if (shown && address(shown.name, shown.place) !== address(name, place)) {
    byId("list-scroll").scrollTop = 0;
  }
  shown = { name, place, status };
  if (!typing && search.value !== place.q) search.value = place.q;
  search.hidden = name === "drafts";
  search.placeholder = search.ariaLabel = `Search ${VIEW_NAMES[name].toLowerCase()}`;
  update(
    byId("list-tools"),
    name === "directory"
      ? button("filter", "Rules", { class: "", onclick: () => goTo("rules") })
      : button("write", "Write", { class: "primary narrow-only", onclick: write }),
  );
  page.want(address(name, place), status.revision);
  draw();
}
