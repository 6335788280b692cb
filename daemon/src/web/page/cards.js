// The cards that show the status.
import { byId, element } from "./assets/dom.js";
import { ago, bytes, counted, duration, utc } from "./assets/format.js";
import { update, updateList } from "./assets/update.js";
import { badge, empty, progress, quiet, row } from "./assets/widgets.js";
import { room, spaceTrouble } from "./bar.js";
import { airtimePlot, telemetryPlots } from "./plots.js";
import { readingList } from "./readings.js";
import { dayAndTime, withoutErrorNumber } from "./wording.js";

/** @import { Connection, Neighbour, Sample, Status } from "./types.js" */

/** @type {Record<string, string>} */
const DOORS = { ftl0: "FTL0", pansat: "PANSAT", control: "Ground control", bbs: "Terminal" };

/** @param {Status} status */
function showConnected({ connected, telnet_users, neighbours }) {
  const forwarding = neighbours.filter((it) => it.connected).map((it) => it.callsign);
  /** @param {Pick<Connection, "station" | "door">} visitor */
  const purpose = ({ station, door }) =>
    door === "bbs" && forwarding.includes(station.split("-")[0]) ? "Forwarding" : DOORS[door] ?? door;
  const visitors = [
    ...connected.map((it) => ({ ...it, way: `on port ${it.port}` })),
    ...telnet_users.map((station) => ({ station, door: "bbs", transfer: null, way: "by telnet" })),
  ];
  updateList(
    byId("connected"),
    visitors,
    ({ station, door, way }) => `${station} ${door} ${way}`,
    (visitor) => {
      const { station, transfer, way } = visitor;
      const parts = { title: station, detail: `${purpose(visitor)}, ${way}` };
      if (!transfer) return row(parts);
      const { direction, file, done, size } = transfer;
      const doing = `${direction === "upload" ? "Uploading" : "Downloading"} file ${file}`;
      const end = element("span", "", quiet(doing), quiet(`${bytes(done)} of ${bytes(size)}`));
      return row({ ...parts, end, below: progress(done, size, doing) });
    },
    empty("No station is connected"),
  );
}

/**
 * @param {Status} status
 * @param {Sample[]} samples
 */
function showPorts({ ports, time }, samples) {
  updateList(
    byId("ports"),
    ports,
    (_, index) => index,
    ({ name, bit_rate, down_because, connecting }, index) => {
      const detail = `${name}${bit_rate ? ` · ${bit_rate}\u00A0bit/s` : ""}`;
      const parts = { title: `Port ${index}`, detail };
      if (connecting) return row({ ...parts, end: badge("warn", "Connecting") });
      if (down_because !== null) {
        const why = element("span", "bad small", withoutErrorNumber(down_because));
        return row({ ...parts, end: badge("bad", "Down"), below: why });
      }
      const below = bit_rate !== null && airtimePlot(samples, index, time);
      return row({ ...parts, end: badge("good", "Up"), below });
    },
    empty("There are no radio ports"),
  );
}

/**
 * @param {Neighbour} neighbour
 * @param {number} now
 */
function neighbourRow(neighbour, now) {
  const { connected, queued, next_call, last_contact, last_error_time, last_error } = neighbour;
  const facts = [
    last_contact === null ? "No contact yet" : `Last contact ${ago(last_contact, now)}`,
    !connected && next_call !== null && `next call in ${duration(next_call - now)}`,
  ];
  const isOver = (last_contact ?? -1) >= (last_error_time ?? 0);
  const why = withoutErrorNumber(last_error ?? "");
  const failure = last_error_time !== null && `Failed ${ago(last_error_time, now)}: ${why}`;
  const queue = badge(queued ? "accent" : "plain", `${queued} queued`);
  return row({
    title: neighbour.callsign,
    detail: facts.filter(Boolean).join(" · "),
    end: element("div", "cluster", connected && badge("good", "Connected"), queue),
    below: failure && element("span", `small ${isOver ? "quiet" : "bad"}`, failure),
  });
}

/** @param {Status} status */
function showSpace(status) {
  const bar = progress(status.used_bytes, status.capacity_bytes, "Space used");
  if (!status.capacity_bytes) bar.value = bar.max;
  const trouble = spaceTrouble(status);
  if (trouble) bar.className = trouble[0];
  const free = `${bytes(room(status))} free${status.limited_by_disk ? " on the disk" : ""}`;
  const used = element("span", "grow", `${bytes(status.used_bytes)} used`);
  update(byId("space"), element("p", "cluster", used, quiet(free)), bar);
}

/** @param {Status} status */
function showActivity({ broadcast_queue, heard, events, time: now }) {
  updateList(
    byId("queue"),
    broadcast_queue,
    ({ station, file }) => `${station} ${file}`,
    ({ station, file }) => row({ title: station, end: file === null ? "Directory" : `File ${file}` }),
    empty("Nobody is waiting"),
  );
  updateList(
    byId("heard"),
    heard,
    ({ station }) => station,
    ({ station, port, time }) => row({ title: station, end: `Port ${port} · ${ago(time, now)}` }),
    empty("No station has been heard yet"),
  );
  updateList(
    byId("events"),
    events,
    ({ time, text }) => `${time} ${text}`,
    ({ time, text }) => {
      const isToday = utc(time).slice(0, 10) === utc(now).slice(0, 10);
      const when = isToday ? utc(time).slice(11) : dayAndTime(time);
      return element("div", "event", element("time", "", when), element("span", "", text));
    },
    empty("Nothing has happened yet"),
  );
}

/**
 * @param {Status} status
 * @param {Sample[]} samples
 */
export function showCards(status, samples) {
  showConnected(status);
  showPorts(status, samples);
  showSpace(status);
  showActivity(status);
  byId("neighbours-card").hidden = status.neighbours.length === 0;
  updateList(
    byId("neighbours"),
    status.neighbours,
    ({ callsign }) => callsign,
    (neighbour) => neighbourRow(neighbour, status.time),
  );
  update(byId("file-count"), counted(status.public_files, "file"));
  update(byId("plots"), ...telemetryPlots(samples, status.telemetry, status.time));
  update(byId("readings"), readingList(status.telemetry));
}
