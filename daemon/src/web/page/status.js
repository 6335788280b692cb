// The live parts of the page.
import { byId, bytes, duration, element, fill, get, quiet, utc } from "./dom.js";
import { refreshFiles } from "./files.js";
import { airtimePlot, isAlarming, telemetryPlots } from "./plots.js";

/** @typedef {{direction: string, file: number, done: number, size: number}} Transfer */
/** @typedef {{station: string, port: number, door: "ftl0" | "pansat" | "control" | "bbs", transfer: ?Transfer}} Connection */
/** @typedef {{callsign: string, queued: number, connected: boolean, next_call: ?number, last_contact: ?number,
 *   last_error_time: ?number, last_error: ?string}} Neighbour */
/** @typedef {{callsign: string, version: string, time: number, uptime_seconds: number, healthy: boolean,
 *   damaged_files: number[], repairs: number, neighbours: Neighbour[],
 *   access: Record<string, boolean>, public_files: number, used_bytes: number, capacity_bytes: number,
 *   ports: {name: string, bit_rate: ?number, down_because: ?string}[], connected: Connection[], telnet_users: string[],
 *   heard: {station: string, port: number, time: number}[], broadcast_queue: {station: string, file: ?number}[],
 *   telemetry: import("./plots.js").Reading[], events: {time: number, text: string}[]}} Status */

const DOORS = { ftl0: "FTL0", pansat: "PANSAT", control: "ground control", bbs: "terminal" };
const SAMPLE_SECONDS = 10, MOST_SAMPLES = 360;

/** @type {import("./plots.js").Sample[]} */
let samples = [];
/** @type {Status | undefined} */
let previous;

/** @param {Connection} connection @returns {Node[]} */
function connectionRow({ station, port, door, transfer }) {
  const who = element("span", "", element("b", "", station), quiet(` ${DOORS[door]}, port ${port}`));
  if (!transfer) return [who];
  const { direction, file, done, size } = transfer;
  const bar = Object.assign(document.createElement("progress"), { max: size || 1, value: done });
  return [who, element("span", "", `${direction}ing file ${file}: ${bytes(done)} of ${bytes(size)}`), bar];
}

/** @param {Neighbour} neighbour @param {number} now @returns {Node[]} */
function neighbourRow({ callsign, queued, connected, next_call, last_contact, last_error_time, last_error }, now) {
  const contact = last_contact === null ? "no contact yet" : `last contact ${duration(now - last_contact)} ago`;
  const next = connected ? ", connected now" : next_call === null ? "" : `, next call in ${duration(next_call - now)}`;
  const row = [element("span", "", element("b", "", callsign), ` ${queued} queued`), quiet(contact + next)];
  if (last_error_time === null) return row;
  const isOver = last_contact !== null && last_contact >= last_error_time;
  return [...row, element("span", isOver ? "quiet" : "bad", `Failed ${duration(now - last_error_time)} ago: ${last_error}`)];
}

/** @param {Status} status @returns {string} */
function troubles({ healthy, damaged_files, repairs, access, ports, telemetry }) {
  return [
    !healthy && "Storage has failed",
    damaged_files.length > 0 && `Lost to damage: file${damaged_files.length > 1 ? "s" : ""} ${damaged_files.join(", ")}`,
    repairs > 0 && "Storage was damaged, and mended with no loss",
    access.transmitter_off && "Transmitter off",
    access.all_users_locked_out ? "All users locked out" : access.new_users_locked_out && "New users locked out",
    ports.some((port) => port.down_because !== null) && "A port is down",
    telemetry.some(isAlarming) && "Telemetry out of range",
  ].filter(Boolean).join(" · ");
}

/** @param {string} className @param {string} textContent */
function showState(className, textContent) {
  Object.assign(byId("state"), { className, textContent });
}

/** @param {Status} status */
function show(status) {
  const trouble = troubles(status);
  document.title = `${status.callsign} mailbox`;
  byId("callsign").textContent = status.callsign;
  showState(trouble ? "bad" : "good", trouble || "Open · transmitter on");
  byId("summary").textContent = `${utc(status.time)} UTC · up ${duration(status.uptime_seconds)} · pacsatd ${status.version}`;
  byId("space").replaceChildren(
    `${bytes(status.used_bytes)} of ${bytes(status.capacity_bytes)} used · public files: ${status.public_files}`,
    Object.assign(document.createElement("meter"), { max: status.capacity_bytes, value: status.used_bytes }));
  const byTelnet = status.telnet_users.map((station) => [element("span", "", element("b", "", station), quiet(" terminal, by telnet"))]);
  fill("connected", [...status.connected.map(connectionRow), ...byTelnet], "No station is connected.");
  fill("ports", status.ports.map(({ name, bit_rate, down_because }, index) => [
    element("span", "", element("b", "", `${index} `), name, quiet(bit_rate ? ` ${bit_rate} bit/s` : " unpaced")),
    down_because === null ? element("span", "good", "up") : element("span", "bad", `down: ${down_because}`),
    bit_rate ? airtimePlot(samples, index) : "",
  ]), "No ports.");
  byId("forwarding").hidden = status.neighbours.length === 0;
  fill("neighbours", status.neighbours.map((neighbour) => neighbourRow(neighbour, status.time)), "None.");
  fill("queue", status.broadcast_queue.map(({ station, file }) => [station, quiet(file === null ? "directory" : `file ${file}`)]), "Nobody is waiting.");
  fill("heard", status.heard.map(({ station, port, time }) => [station, quiet(`port ${port}, ${duration(status.time - time)} ago`)]), "Nobody yet.");
  fill("events", status.events.map(({ time, text }) => [quiet(utc(time).slice(5)), text]), "Nothing yet.");
  fill("readings", status.telemetry.map((reading) => [reading.name, element("span", isAlarming(reading) ? "bad" : "",
    `${reading.value} ${reading.unit ?? ""}${reading.grade === "nominal" ? "" : ` (${reading.grade})`}`)]), "None.");
  byId("plots").replaceChildren(...telemetryPlots(samples, status.telemetry));
}

async function update() {
  /** @type {Status} */
  const status = await get("api/status");
  if (previous && status.uptime_seconds < previous.uptime_seconds) samples = [];
  const latest = samples.at(-1)?.uptime_seconds;
  if (latest === undefined || status.uptime_seconds >= latest + SAMPLE_SECONDS) {
    samples = [...samples, ...await get(`api/history?since=${(latest ?? -1) + 1}`)].slice(-MOST_SAMPLES);
  }
  if (status.public_files !== previous?.public_files || status.used_bytes !== previous?.used_bytes) refreshFiles();
  previous = status;
  show(status);
}

async function poll() {
  try {
    if (!document.hidden) await update();
  } catch {
    [previous, samples] = [undefined, []];
    showState("bad", "No answer from the mailbox; what follows is old");
  }
  setTimeout(poll, 1000);
}

poll();
