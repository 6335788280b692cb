// The small parts that both pages are made of. style.css gives them their look.
import { element, svg } from "./dom.js";

/** @import { Attributes, Child } from "./dom.js" */
/** @typedef {"good" | "warn" | "bad" | "accent" | "plain"} Tone */

/** Outlines on a grid of 24 by 24. */
const ICONS = {
  alert: "M12 4 2.5 20h19ZM12 10v4m0 3v.01",
  attachment: "m20 11-8.5 8.5a5 5 0 0 1-7-7L13 4a3.3 3.3 0 0 1 4.7 4.7L9.5 17a1.6 1.6 0 0 1-2.4-2.4L15 7",
  back: "m15 5-7 7 7 7",
  check: "m5 13 4 4L19 7",
  close: "M6 6l12 12M18 6 6 18",
  download: "M12 4v11m-5-4 5 5 5-5M5 20h14",
  file: "M6 3h8l5 5v13H6ZM14 3v5h5",
  filter: "M4 5h16l-6 7.5V19l-4-2v-4.5Z",
  inbox: "M3 13l3-8h12l3 8v6H3Zm0 0h5l1 3h6l1-3h5",
  keyboard: "M3 6h18v12H3Zm4 4v.01m3.3 0v.01m3.4 0v.01m3.3 0v.01M8 14h8",
  lock: "M6 11h12v9H6Zm2 0V8a4 4 0 0 1 8 0v3",
  mail: "M3 6h18v13H3Zm0 1 9 6.5L21 7",
  picture: "M4 5h16v14H4Zm0 11 5-5 4 4 2-2 5 5M15.5 9v.01",
  plot: "M4 4v16h16M8 14l3-4 3 3 5-6",
  radio: "M12 12v.01M8.5 8.5a5 5 0 0 0 0 7m7-7a5 5 0 0 1 0 7M5.5 5.5a9 9 0 0 0 0 13m13-13a9 9 0 0 1 0 13",
  refresh: "M19.5 14a7.7 7.7 0 1 1-1.7-7L20 9.5m0-5v5h-5",
  reply: "m9 6-5 5 5 5m-5-5h10a6 6 0 0 1 6 6v1",
  search: "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14Zm5 12 5 5",
  send: "M21 3 3 10l7 4 4 7Zm0 0L10 14",
  settings: "M4 7h9m5 0h2M4 17h2m5 0h9M13 7a2.5 2.5 0 1 0 0-.01M6 17a2.5 2.5 0 1 0 0-.01",
  text: "M6 3h8l5 5v13H6ZM9.5 12.5h6m-6 4h6",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13m-8 4v5m4-5v5",
  upload: "M12 16V5M7 9l5-5 5 5M5 20h14",
  write: "m4 20 1-5L16 4l4 4L9 19Zm10-14 4 4",
};

/** @typedef {keyof typeof ICONS} IconName */

/**
 * An icon only decorates: put words beside it, or an aria-label on its button.
 * @param {IconName} name
 */
export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: ICONS[name] }));
}

/** @param {...Child} children */
export const quiet = (...children) => element("span", "quiet", ...children);

/**
 * A word or two of state.
 * @param {Tone} tone
 * @param {...Child} children
 */
export const badge = (tone, ...children) => element("span", `badge ${tone}`, ...children);

/**
 * A sentence that must be seen.
 * @param {Tone} tone
 * @param {...Child} children
 */
export function notice(tone, ...children) {
  const isTrouble = tone === "bad" || tone === "warn";
  const words = element("span", "grow", ...children);
  return element("div", `notice ${tone}`, isTrouble && icon("alert"), words);
}

/**
 * What a list shows when it has nothing.
 * @param {string} title
 * @param {string} [hint] What would fill it.
 * @param {IconName} [picture]
 */
export function empty(title, hint, picture) {
  const more = hint && element("p", "", hint);
  return element("div", "empty", picture && icon(picture), element("b", "", title), more);
}

/**
 * @param {number} done
 * @param {number} total
 * @param {string} label For screen readers.
 */
export function progress(done, total, label) {
  return element("progress", { max: total || 1, value: done, "aria-label": label });
}

/**
 * One row of a `<ul class="list">`. With `onclick` or `href`, the whole row can be pressed.
 * `lead` is on the left, `title` is over `detail`, `end` is on the right, and `below` is under all.
 * @param {{lead?: Child, title: Child, detail?: Child, end?: Child, below?: Child}} parts
 * @param {Attributes} [attributes]
 */
export function row({ lead, title, detail, end, below }, attributes = {}) {
  const tag = attributes.href ? "a" : attributes.onclick ? "button" : "div";
  const classes = `row ${attributes.class ?? ""}`.trim();
  return element(
    tag,
    { type: tag === "button" && "button", ...attributes, class: classes },
    lead && element("span", "row-lead", lead),
    element(
      "span",
      "row-main",
      element("span", "row-title", title),
      detail && element("span", "row-detail", detail),
    ),
    end && element("span", "row-end", end),
    below && element("span", "row-below", below),
  );
}
