// The progress of uploads and downloads.
import { byId, element, svg } from "./assets/dom.js";
import { bytes } from "./assets/format.js";
import { update } from "./assets/update.js";
import { progress, quiet } from "./assets/widgets.js";

/** @import { Transfer } from "./types.js" */

/** @param {Transfer} transfer */
const nameOf = ({ title, number }) => title.trim() || (number ? `File ${number}` : "(no title)");

/** @param {Transfer} transfer */
const amount = ({ done, size }) => (size ? `${bytes(done)} of ${bytes(size)}` : bytes(done));

/**
 * A bar. That of a broadcast has a gap wherever bytes are still missing.
 * @param {Transfer} transfer
 */
export function transferBar(transfer) {
  const { done, size, holes } = transfer;
  if (!size || !holes) return progress(size ? done : 0, size, nameOf(transfer));
  const across = (/** @type {number} */ offset) => (Math.min(offset / size, 1) * 1000).toFixed(1);
  const gaps = holes.map(([start, end]) => `M${across(start)} 0V1H${across(end)}V0Z`).join("");
  const attributes = {
    class: "blocks",
    viewBox: "0 0 1000 1",
    preserveAspectRatio: "none",
    role: "progressbar",
    "aria-label": nameOf(transfer),
    "aria-valuemax": size,
    "aria-valuenow": done,
  };
  return svg("svg", attributes, svg("path", { d: gaps }));
}

/** @param {Transfer} transfer */
export function transferView(transfer) {
  const [moving, waiting] =
    transfer.direction === "up" ? ["Sending", "Waiting to send"] : ["Fetching", "Waiting to fetch"];
  const words = element(
    "div",
    "",
    element("b", "", transfer.active ? moving : waiting),
    element("span", "grow clipped", nameOf(transfer)),
    quiet(amount(transfer)),
  );
  const tone = transfer.active ? "accent" : "plain";
  return element("div", `transfer ${tone}`, words, transferBar(transfer));
}

/**
 * The strip along the bottom of the page. It has room for two transfers, or one in a narrow window,
 * and the activity screen has the rest.
 * @param {Transfer[]} transfers
 */
export function showTransfers(transfers) {
  const first = transfers.toSorted((a, b) => Number(b.active) - Number(a.active));
  const more = (/** @type {number} */ shown, /** @type {string} */ when) =>
    first.length > shown &&
    element("a", { href: "#activity", class: when }, `${first.length - shown} more`);
  byId("transfers").hidden = !first.length;
  update(
    byId("transfers"),
    ...first.slice(0, 2).map(transferView),
    more(2, "wide-only"),
    more(1, "narrow-only"),
  );
}
