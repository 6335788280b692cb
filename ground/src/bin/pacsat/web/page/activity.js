// The screen of every transfer, and of what has happened lately.
import { byId, element } from "./assets/dom.js";
import { ago, brief } from "./assets/format.js";
import { update } from "./assets/update.js";
import { empty, quiet, row } from "./assets/widgets.js";
import { transferView } from "./transfers.js";
import { fullTime } from "./words.js";

/** @import { Child } from "./assets/dom.js" */
/** @import { Status } from "./types.js" */

/**
 * @param {string} id
 * @param {Child[]} heading
 * @param {Child[]} rows
 */
function card(id, heading, rows) {
  const list = element("ul", { id, class: "list" }, ...rows.map((it) => element("li", "", it)));
  return element("div", "card", element("header", "", ...heading), list);
}

/** @param {Status["events"][number]} event */
function eventRow({ time, text, is_trouble }) {
  const lead = element("span", { title: fullTime(time) }, brief(time));
  return row({ lead, title: element("span", is_trouble ? "bad" : "", text) });
}

/** @param {Status} status */
export function showActivity({ mailbox, mailbox_heard, time, sentence, transfers, events }) {
  const heard =
    mailbox_heard === null ? "has not been heard" : `was heard ${ago(mailbox_heard, time)}`;
  update(
    byId("activity"),
    card(
      "now",
      [element("h2", "", "Now"), quiet(`${mailbox} ${heard}`)],
      [element("p", "card-body", sentence), ...transfers.map(transferView)],
    ),
    card(
      "events",
      [element("h2", "", "Earlier")],
      events.length ? events.map(eventRow) : [empty("Nothing has happened yet")],
    ),
  );
}
