// The top of the page, which says what the station is doing or why it waits.
import { change, explain, hasStatus } from "./api.js";
import { byId, element } from "./assets/dom.js";
import { update } from "./assets/update.js";
import { badge } from "./assets/widgets.js";
import { button, iconButton } from "./controls.js";
import { goTo } from "./place.js";
import { attempt, toast } from "./toast.js";

/** @import { Tone } from "./assets/widgets.js" */
/** @import { Status } from "./types.js" */

/** @type {Record<string, [string, Tone]>} */
const STATES = {
  setup: ["Not set up", "plain"],
  no_tnc: ["No TNC", "bad"],
  not_heard: ["Not heard", "warn"],
  full: ["Mailbox busy", "warn"],
  closed: ["Mailbox closed", "warn"],
  turns: ["Waiting", "warn"],
  queued: ["Waiting", "warn"],
  calling: ["Calling", "accent"],
  connected: ["Connected", "accent"],
  sending: ["Sending", "accent"],
  fetching: ["Fetching", "accent"],
  listening: ["Listening", "good"],
  idle: ["Idle", "good"],
  unsent: ["Not sent", "warn"],
  failed: ["Failed", "bad"],
};

const SILENCE = "“pacsat web” does not answer, so what you see may be old. Is it still running?";

const check = () =>
  attempt("The mailbox was not asked.", async () => {
    await change("POST", "api/check");
    toast("The station will ask the mailbox for news.");
  });

/**
 * @param {Status | null} status
 * @param {Error | null} trouble Why the latest status could not be fetched.
 * @returns {[string, Tone, string]}
 */
function describe(status, trouble) {
  if (trouble) {
    const isSilent = !("status" in trouble) || hasStatus(trouble, 0);
    return isSilent ? ["No answer", "bad", SILENCE] : ["Failed", "bad", explain(trouble)];
  }
  if (!status) return ["Starting", "plain", ""];
  const [label, tone] = STATES[status.state] ?? [status.state, "plain"];
  return [label, status.is_trouble ? "bad" : tone, status.sentence];
}

/**
 * @param {Status | null} status
 * @param {Error | null} trouble
 */
export function showBar(status, trouble) {
  const [label, tone, sentence] = describe(status, trouble);
  const isReady = Boolean(status?.configured);
  update(byId("call"), (isReady && status?.call) || "pacsat");
  byId("state").classList.toggle("bad", tone === "bad");
  // Progress changes too often to be read aloud.
  const spoken = { id: "sentence", "aria-live": tone === "bad" ? "polite" : "off" };
  update(byId("state"), badge(tone, label), element("span", spoken, sentence));
  const toSettings = { class: "subtle narrow-only", onclick: () => goTo("settings") };
  const toCheck = { id: "check", title: "Ask the mailbox for news now", onclick: check };
  update(
    byId("tools"),
    isReady && button("refresh", "Check", toCheck),
    isReady && iconButton("settings", "Settings", toSettings),
  );
}
