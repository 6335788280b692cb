// How a message or a draft looks in a list.
import { element } from "./assets/dom.js";
import { brief, counted } from "./assets/format.js";
import { icon, row } from "./assets/widgets.js";
import { link } from "./place.js";
import { transferBar } from "./transfers.js";
import { addressees, fullTime, titleOf } from "./words.js";

/** @import { IconName } from "./assets/widgets.js" */
/** @import { Place } from "./place.js" */
/** @import { Draft, Status, Summary } from "./types.js" */

/**
 * @param {IconName} picture
 * @param {string} label
 */
const mark = (picture, label) =>
  element("span", { role: "img", "aria-label": label, title: label }, icon(picture));

/**
 * @param {Summary | Draft} item
 * @param {string} who
 * @param {string} excerpt
 * @param {number} files
 */
function parts(item, who, excerpt, files) {
  const marks = [
    item.private && mark("lock", "Private"),
    files > 0 && mark("attachment", counted(files, "attached file")),
  ];
  const time = element("span", { title: fullTime(item.time) }, brief(item.time));
  return {
    title: element("span", "clipped", titleOf(item)),
    detail: element("span", "clipped", element("span", "who", who), excerpt && ` · ${excerpt}`),
    end: element("span", "lines", time, element("span", "", ...marks)),
  };
}

/**
 * @param {Summary} message
 * @param {Place} place
 * @param {Status} status
 */
export function messageRow(message, place, status) {
  const { id, box, problem } = message;
  const who = box === "inbox" ? message.from || "Unknown" : `To ${addressees(message.to)}`;
  const shown = parts(message, who, message.excerpt, message.attachments);
  const isUnread = box === "inbox" && !message.read;
  if (isUnread) shown.title.prepend(element("span", "unseen", "Unread: "));
  const transfer = box === "outbox" && status.transfers.find((it) => it.id === id);
  const below = problem ? element("span", "bad small", problem) : transfer && transferBar(transfer);
  return row(
    { ...shown, below },
    {
      href: link({ open: id, draft: "" }),
      class: isUnread ? "unread" : "",
      "aria-current": String(id) === place.open && "true",
    },
  );
}

/**
 * @param {Draft} draft
 * @param {Place} place
 */
export function draftRow(draft, place) {
  const excerpt = draft.text.replace(/^>.*/gm, "").trim().slice(0, 120);
  return row(parts(draft, `To ${addressees(draft.to)}`, excerpt, draft.files.length), {
    href: link({ draft: draft.id }),
    "aria-current": String(draft.id) === place.draft && "true",
  });
}
