// Readings of telemetry, in words.
import { element } from "./assets/dom.js";
import { utc } from "./assets/format.js";
import { badge } from "./assets/widgets.js";

/** @import { Reading } from "./types.js" */

/** @param {Reading} reading */
export const isAlarming = ({ grade }) => grade === "out of range" || grade === "red alert";

/** @param {Reading} reading */
export function gradeBadge(reading) {
  return reading.grade !== "nominal" && badge(isAlarming(reading) ? "bad" : "warn", reading.grade);
}

/** @param {Reading} reading */
export function valueOf({ kind, value, unit }) {
  switch (kind) {
    case "sensor":
      return `${Number(value.toFixed(unit === "°C" || unit === "dBm" ? 1 : 2))} ${unit}`;
    case "time":
      return value ? `${utc(value)} UTC` : "never";
    case "side":
      return value ? "B" : "A";
    case "switch":
      return value ? "on" : "off";
    case "version":
      return [value / 10000, (value / 100) % 100, value % 100].map(Math.floor).join(".");
    default:
      return value.toLocaleString("en");
  }
}

/**
 * The names of some points, such as "transmitter" and "RR in", say too little beside a value.
 * @param {Reading} reading
 */
function label({ kind, name }) {
  if (kind === "side") return `${name} in use`;
  return name.replace(/^(\w+) in$/, "$1 frames heard").replace(/^(\w+) out$/, "$1 frames sent");
}

/** @param {Reading[]} readings */
export function readingList(readings) {
  const rows = readings.map((reading) =>
    element(
      "div",
      { "data-key": reading.point },
      element("dt", "quiet", label(reading)),
      element("dd", "", gradeBadge(reading), " ", valueOf(reading)),
    ),
  );
  return element("dl", "readings", ...rows);
}
