// The links to the folders and the other screens.
import { byId, element } from "./assets/dom.js";
import { update } from "./assets/update.js";
import { icon } from "./assets/widgets.js";
import { button } from "./controls.js";
import { showKeys } from "./keys.js";
import { write } from "./place.js";
import { VIEW_NAMES } from "./words.js";

/** @import { IconName } from "./assets/widgets.js" */
/** @import { Place, View } from "./place.js" */
/** @import { Status } from "./types.js" */

/**
 * @param {Place} place
 * @param {Status} status
 */
export function showNavigation(place, status) {
  /**
   * @param {View} view
   * @param {IconName} picture
   * @param {{count?: number, class?: string}} [more]
   */
  const item = (view, picture, { count = 0, ...more } = {}) =>
    element(
      "a",
      { href: `#${view}`, "aria-current": view === place.view && "page", ...more },
      icon(picture),
      VIEW_NAMES[view],
      count > 0 && element("span", "count", count > 999 ? "999+" : String(count)),
    );
  const wide = { class: "wide-only" };
  update(
    byId("places"),
    button("write", "Write", { id: "write", class: "primary wide-only", onclick: write }),
    item("inbox", "inbox", { count: status.unread }),
    item("drafts", "text", { count: status.drafts }),
    item("outbox", "upload", { count: status.queued }),
    item("sent", "send"),
    item("directory", "radio"),
    item("rules", "filter", wide),
    item("activity", "plot", wide),
    item("settings", "settings", wide),
    button("keyboard", "Keys", { ...wide, onclick: showKeys }),
  );
}
