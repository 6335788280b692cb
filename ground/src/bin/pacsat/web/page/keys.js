// The keyboard's short cuts, and the table that lists them.
import { byId, element } from "./assets/dom.js";
import { iconButton } from "./controls.js";
import { go, goTo, here, replace, write } from "./place.js";

/** @import { View } from "./place.js" */

const HELP = [
  ["c", "Write a message"],
  ["j k", "Open the next or the previous message"],
  ["↓ ↑", "Move along the list"],
  ["r", "Reply"],
  ["u", "Mark as unread"],
  ["Delete", "Delete, or cancel sending"],
  ["/", "Search"],
  ["1 2 3 4 5", "Inbox, drafts, outbox, sent, directory"],
  ["Ctrl+Enter", "Send"],
  ["Esc", "Close the message or the draft"],
  ["?", "Show these keys"],
];

/** @type {View[]} */
const NUMBERED = ["inbox", "drafts", "outbox", "sent", "directory"];

export function showKeys() {
  const dialog = byId("keys", HTMLDialogElement);
  const rows = HELP.map(([keys, meaning]) => {
    const caps = keys.split(" ").flatMap((key) => [element("kbd", "", key), " "]);
    return element("tr", "", element("td", "caps", ...caps), element("td", "", meaning));
  });
  const close = iconButton("close", "Close", { onclick: () => dialog.close() });
  dialog.replaceChildren(
    element("header", "", element("h2", { id: "keys-title", class: "grow" }, "Keys"), close),
    element("div", "dialog-body", element("table", "", ...rows)),
  );
  dialog.showModal();
}

/** @param {string} id A button, which is pressed if it is on show. */
function press(id) {
  const found = document.getElementById(id);
  if (found?.checkVisibility()) found.click();
}

/**
 * Moves the focus along the list.
 * @param {number} step
 */
function move(step) {
  const items = [...byId("list").children];
  const focused = items.findIndex((item) => item.contains(document.activeElement));
  const from =
    focused >= 0 ? focused : items.findIndex((item) => item.querySelector("[aria-current]"));
  const target = items[from < 0 ? 0 : from + step]?.querySelector("a, button");
  if (!(target instanceof HTMLElement) || byId("listing").hidden) return null;
  target.focus();
  return target;
}

/**
 * Moves, and opens what is there if it is a message. A file is not asked for, nor a draft entered.
 * @param {number} step
 */
function turnTo(step) {
  const target = move(step);
  if (target?.matches("a.row") && here().view !== "drafts") target.click();
}

function closePane() {
  const { draft, open } = here();
  if (draft) replace({ draft: "" });
  else if (open) go({ open: "" });
}

/** @type {Map<string, () => void>} */
const ACTIONS = new Map([
  ["c", write],
  ["j", () => turnTo(1)],
  ["k", () => turnTo(-1)],
  ["r", () => press("reply")],
  ["u", () => press("unread")],
  ["Delete", () => press("delete")],
  ["/", () => byId("search").focus()],
  ["?", showKeys],
  ["Escape", closePane],
]);
NUMBERED.forEach((view, index) => ACTIONS.set(String(index + 1), () => goTo(view)));

/** @param {KeyboardEvent} event */
function actionFor({ key, target }) {
  if (target === byId("search")) {
    if (key === "Escape" && !here().q) return () => byId("search").blur();
    return key === "Enter" || key === "ArrowDown" ? () => move(1) : null;
  }
  if (target instanceof Element && target.closest("#list")) {
    if (key === "ArrowDown") return () => move(1);
    if (key === "ArrowUp") return () => move(-1);
  }
  const isInField = target instanceof Element && target.matches("input, textarea, select");
  return (isInField || here().draft) && key !== "Escape" ? null : ACTIONS.get(key);
}

export function listenForKeys() {
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    if (byId("places").hidden || document.querySelector("dialog[open]")) return;
    const action = actionFor(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
}
