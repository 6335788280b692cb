// Buttons with icons.
import { element } from "./assets/dom.js";
import { icon } from "./assets/widgets.js";

/** @import { Attributes } from "./assets/dom.js" */
/** @import { IconName } from "./assets/widgets.js" */

/**
 * @param {IconName} picture
 * @param {string} label
 * @param {Attributes} attributes
 */
export const button = (picture, label, attributes) =>
  element("button", { type: "button", class: "subtle", ...attributes }, icon(picture), label);

/**
 * A button that shows only its icon.
 * @param {IconName} picture
 * @param {string} label
 * @param {Attributes} attributes
 */
export const iconButton = (picture, label, attributes) =>
  button(picture, "", { "aria-label": label, title: label, ...attributes });
