// Redrawing without losing the reader's place. Build the content afresh each time, and `update`
// changes only what differs, so focus, selection, scrolling, typed text and open <details> stay.
//
//     updateList(byId("mail"), messages, (message) => message.id, messageRow, empty("No mail"));
//
// An element that is built may be discarded in favour of the one already shown. So a handler must
// use `event.currentTarget`, and not a variable that holds the element.
import { element, handlers, nodes } from "./dom.js";

/** @import { Child } from "./dom.js" */

/**
 * Makes `parent` hold `children`. A child with a `data-key` is matched by that, and any other by its
 * place. Change the key to get a fresh element.
 * @param {Element} parent
 * @param {...Child} children
 */
export function update(parent, ...children) {
  const focused = document.activeElement;
  reconcile(parent, nodes(children));
  // Moving an element takes the focus from it.
  if (focused instanceof HTMLElement && focused.isConnected && focused !== document.activeElement) {
    focused.focus({ preventScroll: true });
  }
}

/**
 * Makes a <ul> hold one <li> for each item.
 * @template T
 * @param {Element} list
 * @param {T[]} items
 * @param {(item: T, index: number) => string | number} keyOf
 * @param {(item: T, index: number) => Child} draw
 * @param {Child} [ifEmpty]
 */
export function updateList(list, items, keyOf, draw, ifEmpty) {
  const rows = items.map((item, index) =>
    element("li", { "data-key": keyOf(item, index) }, draw(item, index)),
  );
  update(list, ...rows, !items.length && ifEmpty && element("li", "", ifEmpty));
}

/** @param {Node} node */
function kind(node) {
  return `${node.nodeName} ${node instanceof Element ? node.getAttribute("data-key") : ""}`;
}

/**
 * @param {Element} parent
 * @param {Node[]} wanted
 */
function reconcile(parent, wanted) {
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (const shown of parent.childNodes) {
    const alike = spare.get(kind(shown));
    if (alike) alike.push(shown);
    else spare.set(kind(shown), [shown]);
  }
  const kept = wanted.map((node) => {
    const shown = spare.get(kind(node))?.shift();
    if (shown && shown !== node) patch(shown, node);
    return shown ?? node;
  });
  for (const unused of [...spare.values()].flat()) unused.remove();
  let next = parent.firstChild;
  for (const node of kept) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/**
 * @param {Node} shown
 * @param {Node} wanted
 */
function patch(shown, wanted) {
  if (!(shown instanceof Element && wanted instanceof Element)) {
    if (shown.nodeValue !== wanted.nodeValue) shown.nodeValue = wanted.nodeValue;
    return;
  }
  for (const name of new Set([...shown.getAttributeNames(), ...wanted.getAttributeNames()])) {
    const value = wanted.getAttribute(name);
    if (name === "open" || value === shown.getAttribute(name)) continue;
    if (value === null) shown.removeAttribute(name);
    else shown.setAttribute(name, value);
  }
  for (const name of Object.keys(handlers.get(shown) ?? {})) Object.assign(shown, { [name]: null });
  const own = handlers.get(wanted) ?? {};
  handlers.set(Object.assign(shown, own), own);
  reconcile(shown, [...wanted.childNodes]);
}
