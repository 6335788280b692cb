// The pane in which a message is written.
import { explain, hasStatus } from "./api.js";
import { byId, element } from "./assets/dom.js";
import { bytes } from "./assets/format.js";
import { update } from "./assets/update.js";
import { notice } from "./assets/widgets.js";
import { Attachments } from "./attachments.js";
import { button, iconButton } from "./controls.js";
import { BLANK, keeperOf } from "./draft.js";
import { here, replace } from "./place.js";
import { ask } from "./question.js";
import { attempt, dismiss, toast } from "./toast.js";
import { airtime, dotted, titleOf } from "./words.js";

/** @import { Keeper } from "./draft.js" */
/** @import { Draft, Letter } from "./types.js" */

const form = byId("composer", HTMLFormElement);
const fields = byId("letter", HTMLFieldSetElement);
const to = byId("to", HTMLInputElement);
const title = byId("title", HTMLInputElement);
const text = byId("text", HTMLTextAreaElement);
const isPrivate = byId("private", HTMLInputElement);
const chooser = byId("chooser", HTMLInputElement);

/**
 * @typedef {object} Writing
 * @property {string} id What the address calls the draft.
 * @property {Keeper} keeper
 * @property {Attachments} files
 * @property {"loading" | "editing" | "sending"} step
 * @property {string} refusal Why the last Send failed, until the draft is changed.
 */

/** @type {Writing | null} */
let writing = null;

/** @returns {Letter} */
const typed = () => ({
  to: to.value,
  title: title.value,
  text: text.value,
  private: isPrivate.checked,
});

/** @param {Letter} letter */
function fill(letter) {
  [to.value, title.value, text.value] = [letter.to, letter.title, letter.text];
  isPrivate.checked = letter.private;
}

const leave = () => replace({ draft: "" });

/** @param {Draft} draft */
function cost({ bytes: size, airtime_seconds: seconds, airtime_assumed: isAssumed }) {
  const time = seconds !== null && `about ${airtime(seconds)}${isAssumed ? " at 9600 bit/s" : ""}`;
  return dotted(size !== null && bytes(size), time);
}

/** @param {Writing} shown */
function remarks({ keeper, refusal }) {
  const { saved, error } = keeper;
  if (error) return [notice("bad", `Not saved yet, so keep this tab open. ${explain(error)}`)];
  const hasBody = Boolean(saved?.text.trim() || saved?.files.length);
  const problem = hasBody && saved?.problem;
  return [
    refusal ? notice("bad", refusal) : problem && notice("warn", explain(problem)),
    saved?.will_be_public
      ? notice("plain", "Anyone can read this unless it is private.")
      : saved?.private &&
        notice("plain", "Hidden from other callers, but nothing on the air is secret."),
  ];
}

function draw() {
  if (!writing) return;
  const { keeper, step } = writing;
  if (writing.id !== keeper.id) {
    writing.id = keeper.id;
    replace({ draft: keeper.id });
  }
  fields.disabled = isPrivate.disabled = step === "loading";
  to.readOnly = title.readOnly = text.readOnly = step === "sending";
  const saving = keeper.error
    ? "Not saved"
    : keeper.unsaved
      ? "Saving…"
      : keeper.saved
        ? "Saved"
        : "";
  update(
    byId("composer-head"),
    iconButton("back", "Close, and keep the draft", { id: "close-draft", onclick: leave }),
    element("h2", { id: "composer-title" }, "Draft"),
    element("span", { id: "saving", class: "grow quiet small" }, saving),
    button("trash", "Discard", { id: "discard", onclick: discard }),
  );
  const isBusy = step !== "editing" && "true";
  update(
    byId("draft-actions"),
    button("send", "Send", {
      id: "send",
      class: "primary",
      "aria-disabled": isBusy,
      onclick: send,
    }),
    button("attachment", "Attach", { class: "", onclick: () => chooser.click() }),
  );
  update(byId("draft-remarks"), ...remarks(writing));
  update(byId("airtime"), keeper.saved && cost(keeper.saved));
  writing.files.draw();
}

async function send() {
  const sent = writing;
  if (sent?.step !== "editing") return;
  const name = titleOf(typed());
  sent.step = "sending";
  draw();
  try {
    await sent.keeper.send();
    if (writing === sent) leave();
    toast(`“${name}” is in the outbox.`);
  } catch (error) {
    Object.assign(sent, { step: "editing", refusal: explain(error) });
    if (writing !== sent) toast(`“${name}” is still a draft. ${sent.refusal}`, "bad");
    draw();
  }
}

async function discard() {
  const keeper = writing?.keeper;
  const words = { title: "Discard this draft?", text: "Its text and files will be deleted." };
  if (!keeper || !(keeper.isBare || (await ask({ ...words, yes: "Discard", no: "Keep" })))) return;
  await attempt("The draft was not discarded.", async () => {
    await keeper.discard();
    if (writing?.keeper === keeper) leave();
  });
}

/** @param {FileList | undefined | null} files */
function attach(files) {
  if (writing?.step !== "editing") return;
  writing.refusal = "";
  for (const file of files ?? []) writing.files.add(file);
}

/** @param {string} id */
async function open(id) {
  const keeper = keeperOf(id);
  /** @type {Writing} */
  const opened = { id, keeper, files: new Attachments(keeper), step: "loading", refusal: "" };
  writing = opened;
  keeper.onchange = draw;
  dismiss();
  fill(BLANK);
  draw();
  try {
    const letter = await keeper.load();
    if (writing !== opened) return;
    fill(letter);
    opened.step = "editing";
    draw();
    // A reply is written above what it quotes.
    const caret = /^\s*\n/.test(letter.text) ? 0 : letter.text.length;
    text.setSelectionRange(caret, caret);
    (letter.to || letter.title || letter.text ? text : to).focus();
    if (!caret) text.scrollTop = 0;
  } catch (error) {
    if (writing !== opened) return;
    leave();
    const isGone = hasStatus(error, 404);
    toast(isGone ? "That draft has been sent or discarded." : explain(error), "bad");
  }
}

/** @param {string} id Empty if no draft is open. */
export function showComposer(id) {
  if (id === (writing?.id ?? "")) return;
  writing?.keeper.close();
  writing = null;
  if (id) open(id);
}

form.addEventListener("input", (event) => {
  if (!writing || event.target === chooser) return;
  writing.refusal = "";
  writing.keeper.edit(typed());
});

// Enter in a field moves on, because a message that has gone cannot be called back.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  if (event.ctrlKey || event.metaKey) send();
  else if (event.target === to) title.focus();
  else if (event.target === title) text.focus();
  else return;
  event.preventDefault();
});

chooser.addEventListener("change", () => {
  attach(chooser.files);
  chooser.value = "";
});

form.addEventListener("paste", (event) => {
  // An office program offers a picture of the text that was copied, beside the text.
  if (!event.clipboardData?.files.length || event.clipboardData.getData("text/plain")) return;
  event.preventDefault();
  attach(event.clipboardData.files);
});

// A file is caught anywhere, or the browser would show it in the page's place.
for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    form.classList.toggle("dropping", name === "dragover");
    if (!here().draft) event.dataTransfer.dropEffect = "none";
    else if (name === "drop") attach(event.dataTransfer.files);
  });
}
