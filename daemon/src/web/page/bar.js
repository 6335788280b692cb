// The bar that is always in view: whether the mailbox is open, and beside that whatever is wrong.
import { byId, element } from "./assets/dom.js";
import { bytes, utc } from "./assets/format.js";
import { update } from "./assets/update.js";
import { badge, notice } from "./assets/widgets.js";
import { isAlarming, valueOf } from "./readings.js";
import { withoutErrorNumber } from "./wording.js";

/** @import { Tone } from "./assets/widgets.js" */
/** @import { Port, Status } from "./types.js" */
/** @typedef {[Tone, string] | false} Remark */

/** Less than this holds hardly a header and a line. */
const LEAST_ROOM_BYTES = 256;

const MOST_NAMED = 3;

/** @param {Status} status */
export const room = (status) => Math.max(0, status.capacity_bytes - status.used_bytes);

/**
 * @param {Status} status
 * @returns {Remark}
 */
export function spaceTrouble(status) {
  const what = status.limited_by_disk ? "disk" : "mailbox";
  if (room(status) < LEAST_ROOM_BYTES) return ["bad", `The ${what} is full, so uploads are refused.`];
  const isLow = status.limited_by_disk || room(status) < status.capacity_bytes / 10;
  if (!isLow || room(status) >= status.max_file_bytes) return false;
  return ["warn", `The ${what} is nearly full: uploads over ${bytes(room(status))} are refused.`];
}

/**
 * @param {Port} port
 * @param {number} index
 * @returns {Remark}
 */
function portTrouble({ down_because, connecting }, index) {
  if (connecting) return ["warn", `Port ${index} is still connecting.`];
  if (down_because === null) return false;
  return ["bad", `Port ${index} is down: ${withoutErrorNumber(down_because)}`];
}

/** @param {string[]} names */
function few(names) {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

/**
 * @param {Status} status
 * @returns {Remark[]}
 */
function troubles(status) {
  const damaged = status.damaged_files.map((number) => `file ${number}`);
  const alarms = status.telemetry.filter(isAlarming).map((it) => `${it.name} at ${valueOf(it)}`);
  return [
    !status.healthy && ["bad", "Storage has failed."],
    ...status.ports.map(portTrouble),
    spaceTrouble(status),
    damaged.length > 0 && ["bad", `Lost to damage: ${few(damaged)}.`],
    alarms.length > 0 && ["bad", `Out of range: ${few(alarms)}.`],
    status.repairs > 0 && ["warn", "Storage was damaged, and mended with no loss."],
  ];
}

/**
 * "Open" is green only when a station could call and leave a file.
 * @param {Status} status
 */
function badges(status) {
  const { access, healthy, ports } = status;
  const isFull = room(status) < LEAST_ROOM_BYTES;
  const hasPortUp = ports.some((port) => port.down_because === null);
  const silence = access.transmitter_off ? "Transmitter off" : !hasPortUp && "Off the air";
  /** @type {Remark[]} */
  const states = [
    !healthy && ["bad", "Out of service"],
    access.all_users_locked_out && ["bad", "Closed to all users"],
    access.new_users_locked_out && ["warn", "Closed to new users"],
    isFull && ["warn", "Open for downloads"],
    [silence ? "plain" : "good", "Open"],
  ];
  const [tone, state] = states.find((it) => it !== false) ?? ["plain", ""];
  return [badge(tone, state), silence && badge("bad", silence)];
}

/**
 * @param {Status | undefined} status The latest that came.
 * @param {Error | null} silence Why there is none newer.
 */
export function showBar(status, silence) {
  if (silence || !status) {
    const since = status ? ` The page shows how it was at ${utc(status.time).slice(11)} UTC.` : "";
    document.title = `No answer · ${status?.callsign ?? "pacsatd"}`;
    update(byId("state"), badge("bad", "No answer"));
    update(byId("clock"));
    update(byId("troubles"), notice("bad", `The mailbox is not answering.${since} Trying again…`));
    return;
  }
  const [day, time] = utc(status.time).split(" ");
  const remarks = troubles(status).filter((it) => it !== false);
  document.title = `${remarks.length ? "(!) " : ""}${status.callsign} mailbox`;
  update(byId("callsign"), status.callsign);
  update(byId("state"), ...badges(status));
  update(byId("clock"), element("span", "day", `${day} `), `${time} UTC`);
  update(byId("troubles"), ...remarks.map(([tone, text]) => notice(tone, text)));
}
