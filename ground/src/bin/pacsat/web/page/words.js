// How the page words things that several screens show.
import { duration } from "./assets/format.js";

export const VIEW_NAMES = {
  inbox: "Inbox",
  drafts: "Drafts",
  outbox: "Outbox",
  sent: "Sent",
  directory: "Directory",
  rules: "Rules",
  activity: "Activity",
  settings: "Settings",
};

/** @param {{title: string}} item */
export const titleOf = ({ title }) => title.trim() || "(no title)";

/** @param {string | string[]} to */
export function addressees(to) {
  const named = [to].flat().join(", ").trim();
  return named === "" || named.toUpperCase() === "ALL" ? "everyone" : named;
}

/** @param {number} seconds */
export const airtime = (seconds) => `${duration(Math.max(1, seconds))} on the air`;

/** @param {...(string | false | null)} parts */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {number} time */
export const fullTime = (time) =>
  new Date(time * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
