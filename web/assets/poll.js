// Asking the server again and again, and knowing when it has stopped answering.
//
//     const refresh = poll(async () => show(await get("api/status")), showSilence);
//
// Nothing is asked while the tab is hidden.

const INTERVAL_MS = 1000;

/** A server that hangs is reported after this, long before the request gives up. */
const LATE_MS = 2500;

/**
 * Runs `step` now, and a second after each time that it ends, whether or not it failed.
 * @param {() => Promise<void>} step
 * @param {(trouble: Error | null) => void} report Told after each step, and when one is late.
 * @returns {() => void} Runs the next step at once, as after the user has changed something.
 */
export function poll(step, report) {
  let timer = 0;
  let isRunning = false;
  let isWanted = false;

  async function run() {
    clearTimeout(timer);
    isWanted = isRunning;
    if (isRunning || document.hidden) return;
    isRunning = true;
    const late = setTimeout(() => report(new Error("there is no answer")), LATE_MS);
    /** @type {Error | null} */
    let trouble = null;
    try {
      await step();
    } catch (error) {
      trouble = error instanceof Error ? error : new Error(String(error));
    }
    clearTimeout(late);
    isRunning = false;
    timer = setTimeout(run, isWanted ? 0 : INTERVAL_MS);
    report(trouble);
  }

  document.addEventListener("visibilitychange", run);
  // The caller may use what this returns inside `step`.
  queueMicrotask(run);
  return run;
}
