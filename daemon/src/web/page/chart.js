// Drawing one or two lines against time, with both axes.
import { element, svg } from "./assets/dom.js";
import { utc } from "./assets/format.js";

/** @import { Child } from "./assets/dom.js" */

/**
 * A point's value is null where the line must break.
 * @typedef {{legend: Child[], points: [time: number, value: number | null][]}} Line
 */

/**
 * The least that a scale spans, so that noise does not look like a change.
 * @type {Record<string, number>}
 */
const LEAST_SPANS = { "°C": 10, V: 2, dBm: 20, "%": 10, A: 1 };

const SIGNED_UNITS = ["°C", "V", "dBm"];

const LONGEST_SECONDS = 3600;
const SHORTEST_SECONDS = 120;
const STYLES = ["first", "second"];

/**
 * Three round numbers that take in all the values.
 * @param {number[]} values
 * @param {string} unit
 */
function scale(values, unit) {
  const isSigned = SIGNED_UNITS.includes(unit) && values.length > 0;
  const spanned = isSigned ? values : [0, ...values];
  const [low, high] = [Math.min(...spanned), Math.max(...spanned)];
  const least = Math.max(LEAST_SPANS[unit] ?? 2, high - low) / 2;
  const power = 10 ** Math.floor(Math.log10(least));
  /**
   * A steady voltage at the foot of its plot would look like a flat battery, so it is centred.
   * @param {number} step
   */
  const bottom = (step) =>
    step * (isSigned ? Math.round((low + high) / 2 / step) - 1 : Math.floor(low / step));
  /** @param {number} step */
  const fits = (step) => step >= least && bottom(step) <= low && bottom(step) + 2 * step >= high;
  const step = [1, 2, 5, 10, 20].map((factor) => factor * power).find(fits) ?? 50 * power;
  return [0, 1, 2].map((index) => Number((bottom(step) + index * step).toPrecision(6)));
}

/**
 * @param {string} title
 * @param {Line[]} lines
 * @param {string} unit
 * @param {number} now
 */
export function chart(title, lines, unit, now) {
  /** @param {Line} line */
  const recent = (line) => line.points.filter(([at]) => at <= now && at >= now - LONGEST_SECONDS);
  const points = lines.flatMap(recent);
  // The labels are whole minutes, so the axis ends on one.
  const end = Math.ceil(now / 60) * 60;
  const steps = Math.ceil(Math.max(0, ...points.map(([time]) => end - time)) / SHORTEST_SECONDS);
  const span = Math.max(1, steps) * SHORTEST_SECONDS;
  const ticks = scale(points.flatMap(([, value]) => value ?? []), unit);

  const paths = lines.map((line, index) => {
    let [d, isBroken] = ["", true];
    for (const [time, value] of recent(line)) {
      if (value !== null) {
        const x = (100 - (100 * (end - time)) / span).toFixed(2);
        const y = ((100 * (ticks[2] - value)) / (ticks[2] - ticks[0])).toFixed(2);
        // A stroke of no length shows a lone point as a dot.
        d += isBroken ? `M${x} ${y}h0` : `L${x} ${y}`;
      }
      isBroken = value === null;
    }
    return svg("path", { class: STYLES[index], d });
  });
  const legends = lines.map(({ legend }, index) =>
    element("span", "", lines.length > 1 && element("i", `swatch ${STYLES[index]}`), ...legend),
  );
  /** @param {string[]} texts */
  const labels = (texts) => texts.map((text) => element("span", "", text));
  const times = [span, span / 2, 0].map((before) => utc(end - before).slice(11, 16));
  return element(
    "figure",
    { class: "chart", "data-key": title },
    element("figcaption", "", element("h3", "", title), element("div", "legend", ...legends)),
    element(
      "div",
      { class: "frame", "aria-hidden": "true" },
      element("div", "values", ...labels(ticks.toReversed().map((tick) => `${tick} ${unit}`))),
      svg(
        "svg",
        { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
        svg("path", { class: "rules", d: "M0 0H100M0 50H100M0 100H100" }),
        ...paths,
      ),
      element("div", "times", ...labels(times)),
    ),
  );
}
