// Making elements. A string only ever becomes a text node or an attribute, never markup.
//
//     element("p", "quiet", "Sent by ", element("b", "", from), isLate && " (late)")
//     element("button", { class: "primary", disabled: isBusy, onclick: send }, "Send")

/**
 * False, null and undefined are left out, so a child can be conditional.
 * @typedef {Node | string | false | null | undefined} Child
 */

/**
 * A function handles the event that its name gives, as in `onclick`. True sets an empty attribute,
 * and false, null and undefined set none.
 * @typedef {Record<string, string | number | boolean | null | undefined | Handler>} Attributes
 * @typedef {(event: any) => unknown} Handler
 */

/**
 * The handlers that each element was made with, which update.js carries over.
 * @type {WeakMap<Element, Record<string, Handler>>}
 */
export const handlers = new WeakMap();

/**
 * The element with this id, which must exist, and be of `kind` if that is given.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [kind]
 * @returns {T}
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof (kind ?? HTMLElement))) throw new Error(`The page has no #${id}`);
  return /** @type {T} */ (found);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Attributes} attributes A string is the class.
 * @param {...Child} children
 */
export function element(tag, attributes = "", ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Attributes} attributes A string is the class.
 * @param {...Child} children
 */
export function svg(tag, attributes = "", ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {Child[]} children
 * @returns {Node[]}
 */
export function nodes(children) {
  return children.flatMap((child) => {
    if (!child) return [];
    return typeof child === "string" ? document.createTextNode(child) : child;
  });
}

/**
 * @template {Element} T
 * @param {T} made
 * @param {string | Attributes} attributes
 * @param {Child[]} children
 */
function fill(made, attributes, children) {
  const named = typeof attributes === "string" ? { class: attributes || null } : attributes;
  /** @type {Record<string, Handler>} */
  const own = {};
  for (const [name, value] of Object.entries(named)) {
    if (typeof value === "function") own[name] = value;
    else if (value === true) made.setAttribute(name, "");
    else if (value || value === 0 || value === "") made.setAttribute(name, String(value));
  }
  handlers.set(made, own);
  made.append(...nodes(children));
  return Object.assign(made, own);
}
