// Asking before something that cannot be undone.
import { byId, element } from "./assets/dom.js";

/**
 * @param {{title: string, text: string, yes: string, no: string}} words
 * @returns {Promise<boolean>}
 */
export function ask({ title, text, yes, no }) {
  const dialog = byId("question", HTMLDialogElement);
  const heading = element("h2", { id: "question-title" }, title);
  dialog.replaceChildren(
    element("div", "dialog-body stack", heading, element("p", "quiet", text)),
    element(
      "footer",
      "",
      element("button", { id: "no", autofocus: true, onclick: () => dialog.close() }, no),
      element("button", { id: "yes", class: "danger", onclick: () => dialog.close("yes") }, yes),
    ),
  );
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "yes");
  });
}
