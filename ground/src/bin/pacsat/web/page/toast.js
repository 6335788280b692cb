// Saying how something that the user asked for went.
import { explain } from "./api.js";
import { byId } from "./assets/dom.js";
import { notice } from "./assets/widgets.js";
import { iconButton } from "./controls.js";

const SHOWN_MS = { good: 4000, bad: 12000 };

let timer = 0;

export const dismiss = () => byId("toast").replaceChildren();

/**
 * @param {string} text
 * @param {"good" | "bad"} [tone]
 */
export function toast(text, tone = "good") {
  const shown = notice(tone, text);
  shown.append(iconButton("close", "Dismiss", { onclick: dismiss }));
  byId("toast").replaceChildren(shown);
  clearTimeout(timer);
  timer = setTimeout(dismiss, SHOWN_MS[tone]);
}

/**
 * Runs `action`, and tells the user if it fails.
 * @param {string} failure Such as "The message was not deleted."
 * @param {() => Promise<unknown>} action
 */
export async function attempt(failure, action) {
  try {
    await action();
  } catch (error) {
    toast(`${failure} ${explain(error)}`, "bad");
  }
}
