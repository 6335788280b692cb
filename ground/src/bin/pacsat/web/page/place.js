// Where the user is. It is kept in the address, as in #inbox?q=weather&open=7, so that reloading
// and going back work.

const LISTS = /** @type {const} */ (["inbox", "drafts", "outbox", "sent", "directory"]);
const VIEWS = /** @type {const} */ ([...LISTS, "rules", "activity", "settings"]);

/** Stands for the id of a draft that the server has not been told of yet. */
export const NEW_DRAFT = "new";

/** @typedef {(typeof LISTS)[number]} ListName */
/** @typedef {(typeof VIEWS)[number]} View */

/**
 * @typedef {object} Place
 * @property {View} view
 * @property {string} q The words that are searched for.
 * @property {number} offset
 * @property {string} open The id of the message that is read.
 * @property {string} draft The id of the draft that is written, which covers that message.
 */

/**
 * @param {View} view
 * @returns {view is ListName}
 */
export const isList = (view) => LISTS.some((name) => name === view);

/** @returns {Place} */
export function here() {
  const [name, query] = location.hash.slice(1).split("?");
  const given = new URLSearchParams(query);
  return {
    view: VIEWS.find((view) => view === name) ?? "inbox",
    q: given.get("q") ?? "",
    offset: Math.max(0, parseInt(given.get("offset") ?? "") || 0),
    open: given.get("open") ?? "",
    draft: given.get("draft") ?? "",
  };
}

/**
 * The address of this place with `changes`.
 * @param {Partial<Place>} changes
 */
export function link(changes) {
  const { view, ...rest } = { ...here(), ...changes };
  const given = Object.entries(rest).filter(([, value]) => value);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return given.length ? `#${view}?${query}` : `#${view}`;
}

/**
 * Moves on, so that Back returns here.
 * @param {Partial<Place>} changes
 */
export function go(changes) {
  if (link(changes) !== link({})) history.pushState(null, "", link(changes));
  dispatchEvent(new Event("hashchange"));
}

/**
 * Moves, and leaves nothing to go back to.
 * @param {Partial<Place>} changes
 */
export function replace(changes) {
  history.replaceState(null, "", link(changes));
  dispatchEvent(new Event("hashchange"));
}

/** @param {View} view */
export const goTo = (view) => go({ view, q: "", offset: 0, open: "", draft: "" });

/** Opens an empty draft beside the list that is shown. */
export function write() {
  const { view } = here();
  go({ view: isList(view) ? view : "inbox", draft: NEW_DRAFT });
}
