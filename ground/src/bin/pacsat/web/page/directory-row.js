// One of the mailbox's files, with the button that asks for it.
import { change, path } from "./api.js";
import { element } from "./assets/dom.js";
import { brief, bytes } from "./assets/format.js";
import { icon, row } from "./assets/widgets.js";
import { button } from "./controls.js";
import { link } from "./place.js";
import { attempt } from "./toast.js";
import { transferBar } from "./transfers.js";
import { addressees, airtime, dotted } from "./words.js";

/** @import { Place } from "./place.js" */
/** @import { Entry, Status } from "./types.js" */

const ICONS = /** @type {const} */ ({ text: "text", picture: "picture", other: "file" });

/**
 * @param {Entry} entry
 * @param {string} name
 */
function action({ number, state, message }, name) {
  if (state === "held") {
    if (message === null) return element("span", "", "Fetched");
    const href = link({ open: message, draft: "" });
    return element("a", { class: "button", href, "aria-label": `Read ${name}` }, "Read");
  }
  if (state === "wanted") return element("a", { href: "#rules" }, "By a rule");
  const isWanted = state === "none";
  const onclick = () =>
    attempt(isWanted ? "The file was not asked for." : "The request was not cancelled.", () =>
      change("PUT", path("directory", number, "asked"), { json: isWanted }),
    );
  const label = isWanted ? "Fetch" : "Cancel";
  const attributes = { class: "", "aria-label": `${label} ${name}`, onclick };
  return button(isWanted ? "download" : "close", label, attributes);
}

/**
 * @param {Entry} entry
 * @param {Place} place
 * @param {Status} status
 */
export function directoryRow(entry, place, status) {
  const { number, from, state, airtime_seconds: seconds } = entry;
  const name = entry.title.trim() || entry.file_name || `File ${number}`;
  const who = dotted(`${from || "Unknown"} to ${addressees(entry.to)}`, brief(entry.time));
  const cost = state === "none" && seconds !== null && airtime(seconds);
  const detail = element(
    "span",
    "",
    element("span", "clipped", who),
    state === "asked" && element("b", "accent", "Asked for · "),
    dotted(`No. ${number}`, bytes(entry.size), cost),
  );
  const transfer = status.transfers.find((it) => it.direction === "down" && it.number === number);
  return row(
    {
      lead: icon(ICONS[entry.kind]),
      title: element("span", "clipped", name),
      detail,
      end: action(entry, name),
      below: transfer && transferBar(transfer),
    },
    {
      class: `entry ${state}`,
      "aria-current": String(entry.message ?? NaN) === place.open && "true",
    },
  );
}
