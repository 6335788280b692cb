// What can be done with a message.
import { change, path } from "./api.js";
import { noteReply } from "./draft.js";
import { go, here, replace } from "./place.js";
import { ask } from "./question.js";
import { attempt, toast } from "./toast.js";
import { titleOf } from "./words.js";

/** @import { Summary } from "./types.js" */

/** @param {Summary} message */
function close({ id }) {
  if (here().open === String(id)) replace({ open: "" });
}

/** @param {Summary} message */
export const reply = ({ id }) =>
  attempt("The reply was not started.", async () => {
    const draft = await change("POST", path("messages", id, "reply"));
    noteReply(draft);
    go({ draft: draft.id });
  });

/** @param {Summary} message */
export const markRead = ({ id }) =>
  attempt("The message was not marked as read.", () =>
    change("PUT", path("messages", id, "read"), { json: true }),
  );

/** @param {Summary} message */
export const markUnread = (message) =>
  attempt("The message was not marked as unread.", async () => {
    await change("PUT", path("messages", message.id, "read"), { json: false });
    close(message);
  });

/** @param {Summary} message */
export async function remove(message) {
  const name = `“${titleOf(message)}”`;
  const isQueued = message.box === "outbox";
  const words = isQueued
    ? {
        title: "Cancel this message?",
        text: `${name} will be deleted. If all of it has already been transmitted, the mailbox keeps it.`,
        yes: "Cancel sending",
        no: "Keep sending",
      }
    : {
        title: "Delete this message?",
        text: `${name} will be deleted from this station. The mailbox's copy is not affected.`,
        yes: "Delete",
        no: "Keep",
      };
  if (!(await ask(words))) return;
  await attempt(`The message was not ${isQueued ? "cancelled" : "deleted"}.`, async () => {
    await change("DELETE", path("messages", message.id));
    close(message);
    toast(`${name} was ${isQueued ? "cancelled" : "deleted"}.`);
  });
}
