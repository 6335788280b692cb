// Building the page. Strings only ever become text nodes.

/** @param {string} id @returns {HTMLElement} */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} tag @param {string} className @param {...(Node | string)} children @returns {HTMLElement} */
export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** @param {string} text @returns {HTMLElement} */
export const quiet = (text) => element("span", "quiet", text);

/** Leaves an unchanged list alone, so that selection and focus survive.
 * @param {string} id @param {(Node | string)[][]} rows @param {string} ifEmpty */
export function fill(id, rows, ifEmpty) {
  const items = (rows.length ? rows : [[quiet(ifEmpty)]]).map((row) => element("li", "", ...row));
  const shown = byId(id).children;
  if (items.length !== shown.length || items.some((item, index) => !item.isEqualNode(shown[index]))) {
    byId(id).replaceChildren(...items);
  }
}

/** Control characters other than spacing, and those that reorder a line. */
// eslint-disable-next-line no-control-regex
const DISRUPTIVE = /[\0-\b\v\x0E-\x1F\x7F-\x9F\u061C\u200E\u200F\u2028-\u202E\u2066-\u206F]/g;

/** All users' text comes through here, and is made harmless.
 * @param {string} path @returns {Promise<any>} */
export async function get(path) {
  const reply = await fetch(path, { signal: AbortSignal.timeout(15000) });
  if (!reply.ok) throw new Error(await reply.text());
  return JSON.parse(await reply.text(), (_, value) => (typeof value === "string" ? value.replace(DISRUPTIVE, "\uFFFD") : value));
}

/** @param {number} count @returns {string} */
export function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log10(count || 1) / 3));
  return `${+(count / 1000 ** power).toFixed(1)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @param {number} seconds @returns {string} */
export function duration(seconds) {
  if (seconds < 120) return `${Math.max(0, seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

/** @param {number} time Unix seconds. @returns {string} */
export const utc = (time) => new Date(time * 1000).toISOString().slice(0, 19).replace("T", " ");
