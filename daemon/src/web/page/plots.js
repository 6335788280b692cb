// The samples of the last hour, and the plots of airtime and telemetry that are made from them.
import { element } from "./assets/dom.js";
import { get } from "./assets/request.js";
import { quiet } from "./assets/widgets.js";
import { chart } from "./chart.js";
import { gradeBadge, valueOf } from "./readings.js";

/** @import { Line } from "./chart.js" */
/** @import { Airtime, Reading, Sample, Status } from "./types.js" */

const SAMPLE_SECONDS = 10;
const MOST_SAMPLES = 360;

/** @type {Sample[]} */
let kept = [];
/** The uptime of the latest sample of this run, or -1. */
let latest = -1;
/** When this run began, by which a restart is noticed. */
let started = -Infinity;

/** @param {Status} status */
export async function recentSamples({ time, uptime_seconds }) {
  if (uptime_seconds < latest || Math.abs(time - uptime_seconds - started) > 1) {
    kept = await get("api/history", { earlier: 1 });
    [latest, started] = [-1, time - uptime_seconds];
  }
  if (latest < 0 || uptime_seconds >= latest + SAMPLE_SECONDS) {
    /** @type {Sample[]} */
    const fresh = await get("api/history", { since: latest + 1 });
    latest = fresh.at(-1)?.uptime_seconds ?? latest;
    kept = [...kept, ...fresh].slice(-MOST_SAMPLES);
  }
  return kept;
}

/**
 * A line that breaks where the daemon was not running.
 * @param {Sample[]} samples
 * @param {(sample: Sample, before: Sample | undefined) => number | null} measure
 * @returns {Line["points"]}
 */
function trace(samples, measure) {
  return samples.flatMap((sample, index) => {
    const before = samples[index - 1];
    const ran = sample.uptime_seconds - (before?.uptime_seconds ?? Infinity);
    const follows = ran > 0 && ran <= 3 * SAMPLE_SECONDS;
    /** @type {Line["points"]} */
    const points = [[sample.time, null], [sample.time, measure(sample, follows ? before : undefined)]];
    return points.slice(follows ? 1 : 0);
  });
}

/**
 * @param {Sample[]} samples
 * @param {number} port
 * @param {number} now
 */
export function airtimePlot(samples, port, now) {
  /**
   * @param {string} name
   * @param {keyof Airtime} key
   * @returns {Line}
   */
  function line(name, key) {
    const points = trace(samples, (sample, before) => {
      if (!before?.airtime[port] || !sample.airtime[port]) return null;
      const used = sample.airtime[port][key] - before.airtime[port][key];
      return Math.min(100, (100 * used) / (sample.uptime_seconds - before.uptime_seconds));
    });
    const share = points.at(-1)?.[1] ?? null;
    return { legend: [quiet(name), share !== null && element("b", "", `${Math.round(share)} %`)], points };
  }
  return chart("Airtime", [line("Heard", "heard_seconds"), line("Sent", "sent_seconds")], "%", now);
}

/**
 * A pair has a line each. Of more, only the highest and the lowest are drawn.
 * @param {Sample[]} samples
 * @param {Reading[]} group
 * @returns {Line[]}
 */
function sensorLines(samples, group) {
  /**
   * @param {string} name
   * @param {Reading[]} readings
   * @param {(...values: number[]) => number} pick
   */
  function line(name, readings, pick) {
    const points = trace(samples, ({ telemetry }) => {
      const own = telemetry.filter(([point]) => readings.some((it) => it.point === point));
      return own.length ? pick(...own.map(([, value]) => value)) : null;
    });
    const value = pick(...readings.map((it) => it.value));
    const present = readings.find((it) => it.value === value) ?? readings[0];
    const legend = [name && quiet(name), element("b", "", valueOf(present)), gradeBadge(present)];
    return { legend, points };
  }
  if (group.length > 2) {
    return [line("Highest", group, Math.max), line("Lowest", group, Math.min)];
  }
  return group.map((it) => line(it.name.slice(family(it).length).trim(), [it], Math.max));
}

/** @param {Reading} reading */
const family = ({ name }) => name.replace(/ ([AB]|\d+)$/, "");

/**
 * Like sensors share a plot.
 * @param {Sample[]} samples
 * @param {Reading[]} readings
 * @param {number} now
 */
export function telemetryPlots(samples, readings, now) {
  const sensors = readings.filter(({ kind }) => kind === "sensor");
  return [...new Set(sensors.map(family))].map((name) => {
    const group = sensors.filter((reading) => family(reading) === name);
    const title = group.length > 2 ? `${name}, ${group.length} sensors` : name;
    return chart(title, sensorLines(samples, group), group[0].unit ?? "", now);
  });
}
