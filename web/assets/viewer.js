// Showing what a user sent: text exactly as it was written, or a picture.
//
//     update(byId("body"), textView(message.text), pictureView("files/7/picture", "map.png"));
import { element } from "./dom.js";
import { notice } from "./widgets.js";

/**
 * Keeps every space and line break, and wraps long lines.
 * @param {string} text
 */
export const textView = (text) => element("pre", "text-view", text);

/**
 * Fits the picture to the width, and says so if the browser cannot draw it.
 * @param {string} source A path on this server, or a blob: address.
 * @param {string} name
 */
export function pictureView(source, name) {
  /** @param {Event & {currentTarget: HTMLImageElement}} event */
  const onerror = ({ currentTarget }) => {
    currentTarget.replaceWith(notice("warn", `${name} cannot be shown. It may be damaged.`));
  };
  const picture = element("img", { src: source, alt: name, onerror });
  return element("figure", { class: "picture-view", "data-key": source }, picture);
}
