// Dates and the system's errors, as this page writes them.
import { utc } from "./assets/format.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/**
 * As in "9 Mar 14:05", in UTC.
 * @param {number} time
 */
export function dayAndTime(time) {
  const date = new Date(time * 1000);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${utc(time).slice(11, 16)}`;
}

/**
 * The number repeats what the words before it say.
 * @param {string} error
 */
export const withoutErrorNumber = (error) => error.replace(/ \(os error \d+\)/, "");
