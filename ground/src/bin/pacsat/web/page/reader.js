// The pane that shows one message.
import { explain, hasStatus, path } from "./api.js";
import { byId, element } from "./assets/dom.js";
import { bytes } from "./assets/format.js";
import { save } from "./assets/request.js";
import { update } from "./assets/update.js";
import { pictureView, textView } from "./assets/viewer.js";
import { badge, empty, icon, notice, quiet, row } from "./assets/widgets.js";
import { button, iconButton } from "./controls.js";
import { markRead, markUnread, remove, reply } from "./message-actions.js";
import { go } from "./place.js";
import { Resource } from "./resource.js";
import { attempt } from "./toast.js";
import { addressees, dotted, fullTime, titleOf } from "./words.js";

/** @import { Place } from "./place.js" */
/** @import { Attachment, Message, Status } from "./types.js" */

/** The time of writing is shown if the message then waited longer than this. */
const LATE_SECONDS = 3600;

const pane = byId("reader");

/** @type {Resource<Message>} */
const opened = new Resource(draw);

/** @type {{place: Place, status: Status}} */
let shown;

/** Set once for each opening, so that "Mark unread" is not undone. */
let hasBeenSeen = false;

/** @param {Message | null} message */
function toolbar(message) {
  const back = { id: "back", class: "subtle narrow-only", onclick: () => go({ open: "" }) };
  const buttons = [iconButton("back", "Back to the list", back)];
  if (message?.box === "inbox") {
    buttons.push(
      button("reply", "Reply", { id: "reply", onclick: () => reply(message) }),
      button("mail", "Mark unread", { id: "unread", onclick: () => markUnread(message) }),
    );
  }
  if (message) {
    const label = message.box === "outbox" ? "Cancel sending" : "Delete";
    buttons.push(button("trash", label, { id: "delete", onclick: () => remove(message) }));
  }
  return element("header", "", ...buttons);
}

/** @param {Message} message */
function heading(message) {
  const { from, to, time, written, number } = message;
  const isLate = written !== null && time - written > LATE_SECONDS;
  const facts = dotted(
    fullTime(time),
    isLate && `written ${fullTime(written)}`,
    number !== null && `No. ${number}`,
    bytes(message.size),
  );
  const who = element(
    "span",
    "",
    element("b", "", from || "Unknown"),
    quiet(" to "),
    addressees(to),
  );
  return element(
    "div",
    "",
    element("h2", "", titleOf(message)),
    element("p", "cluster", who, message.private && badge("plain", icon("lock"), "Private")),
    element("p", "quiet small", facts),
  );
}

/** @param {Message} message */
function progressNote({ id, box, problem }) {
  if (problem) return notice("bad", problem);
  if (box !== "outbox") return null;
  const isMoving = shown.status.transfers.some((it) => it.id === id && it.active);
  return notice(
    "accent",
    isMoving ? "This message is being sent." : "This message is waiting to be sent.",
  );
}

/**
 * @param {Message} message
 * @param {Attachment} file
 */
function fileRow({ id }, { index, name, size, is_picture }) {
  const onclick = () =>
    attempt(`${name} was not saved.`, () => save(path("messages", id, "files", index)));
  const end = element("span", "accent", icon("download"), " Save");
  const lead = icon(is_picture ? "picture" : "file");
  return element("li", "", row({ lead, title: name, detail: bytes(size), end }, { onclick }));
}

/** @param {Message} message */
function body(message) {
  const { id, text, files } = message;
  const pictures = files
    .filter((file) => file.is_picture)
    .map(({ index, name }) => pictureView(`${path("messages", id, "files", index)}?inline`, name));
  const rows = files.map((file) => fileRow(message, file));
  const contents = element(
    "div",
    "message stack",
    heading(message),
    progressNote(message),
    text ? textView(text) : !files.length && element("p", "quiet", "This message is empty."),
    message.truncated &&
      notice("warn", "This text is too long to show, so only its beginning is here."),
    ...pictures,
    rows.length > 0 &&
      element("div", { class: "card", "data-key": "files" }, element("ul", "list", ...rows)),
  );
  // With a key of its own, each message starts at its top.
  return element("div", { id: "message", class: "scroll", tabindex: 0, "data-key": id }, contents);
}

function absence() {
  if (!opened.error) return null;
  if (!hasStatus(opened.error, 404))
    return empty("The message cannot be read", explain(opened.error), "alert");
  const hint =
    shown.place.view === "outbox" ? "It has been sent or cancelled." : "It has been deleted.";
  return empty("This message is no longer here", hint, "mail");
}

function draw() {
  pane.classList.toggle("vacant", !shown.place.open);
  if (!shown.place.open) return update(pane, empty("No message is open", "", "mail"));
  const message = hasStatus(opened.error, 404) ? null : opened.value;
  update(pane, toolbar(message), message ? body(message) : absence());
  if (!message || hasBeenSeen) return;
  hasBeenSeen = true;
  if (message.box === "inbox" && !message.read) markRead(message);
  // So that the arrow keys scroll the message, and Tab need not pass every row to reach it.
  if (document.activeElement?.matches("body, #list *"))
    byId("message").focus({ focusVisible: false });
}

/**
 * @param {Place} place
 * @param {Status} status
 */
export function showReader(place, status) {
  if (shown?.place.open !== place.open) {
    opened.forget();
    hasBeenSeen = false;
  }
  shown = { place, status };
  if (place.open) opened.want(path("messages", place.open), status.revision);
  draw();
}
