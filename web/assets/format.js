// Sizes and times as people read them. Times are Unix seconds.

/**
 * As in "52 kB".
 * @param {number} count
 */
export function bytes(count) {
  const units = ["B", "kB", "MB", "GB", "TB"];
  let size = count;
  while (size >= 999.5 && units.length > 1) {
    size /= 1000;
    units.shift();
  }
  return `${Number(size.toFixed(size < 100 ? 1 : 0))} ${units[0]}`;
}

/**
 * As in "45 s", "12 min" or "3 days".
 * @param {number} seconds
 */
export function duration(seconds) {
  if (seconds < 120) return `${Math.max(0, Math.round(seconds))} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86400)} days`;
}

/**
 * As in "12 min ago".
 * @param {number} time
 * @param {number} now By the same clock as `time`.
 */
export const ago = (time, now) => (now - time < 2 ? "just now" : `${duration(now - time)} ago`);

/**
 * As in "2024-03-09 14:05:59".
 * @param {number} time
 */
export const utc = (time) => new Date(time * 1000).toISOString().slice(0, 19).replace("T", " ");

/**
 * For a list, in the reader's own zone and language: the time if it is today, and else the day.
 * @param {number} time
 */
export function brief(time) {
  const [date, today] = [new Date(time * 1000), new Date()];
  if (date.toDateString() === today.toDateString()) {
    return date.toLocaleTimeString([], { timeStyle: "short" });
  }
  const year = date.getFullYear() === today.getFullYear() ? undefined : "numeric";
  return date.toLocaleDateString([], { day: "numeric", month: "short", year });
}

/**
 * As in "1 file" or "2,000 files".
 * @param {number} count
 * @param {string} noun Its plural must end in a plain s.
 */
export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
