// The dialog that shows one file.
import { recall, remember } from "./address.js";
import { byId, element } from "./assets/dom.js";
import { bytes, utc } from "./assets/format.js";
import { RequestError, get, reason, save } from "./assets/request.js";
import { update } from "./assets/update.js";
import { pictureView, textView } from "./assets/viewer.js";
import { empty, notice } from "./assets/widgets.js";
import { readingList } from "./readings.js";
import { dayAndTime } from "./wording.js";

/** @import { Child } from "./assets/dom.js" */
/** @import { Entry, Preview } from "./types.js" */

const ORBIT_COLUMNS = {
  battery_volts: "Battery, V",
  battery_amperes: "Battery, A",
  bus_3v3_amperes: "3.3 V bus, A",
  bus_5v_amperes: "5 V bus, A",
  comms_celsius: "COMMS, °C",
  eps_celsius: "EPS, °C",
  battery_celsius: "Battery, °C",
};

const dialog = byId("preview", HTMLDialogElement);
const download = byId("download", HTMLAnchorElement);

/** Keeps a late answer out of the next file's preview. */
let reading = new AbortController();

/** @param {Entry} file */
export const heading = (file) => `${file.number}. ${file.title || file.original_name || "Untitled"}`;

/** @param {Entry} file */
export const parties = (file) => `${file.from} to ${file.to.join(", ") || "ALL"}`;

/** @param {Record<string, number>[]} sets */
function orbitTable(sets) {
  const names = ["Time, UTC", ...Object.values(ORBIT_COLUMNS)];
  const rows = sets.map((set) => {
    const values = Object.keys(ORBIT_COLUMNS).map((key) => set[key].toFixed(2));
    const cells = [dayAndTime(set.time), ...values];
    return element("tr", "", ...cells.map((cell) => element("td", "", cell)));
  });
  const head = element("tr", "", ...names.map((name) => element("th", "", name)));
  return element("table", "orbit", element("thead", "", head), element("tbody", "", ...rows));
}

/**
 * @param {Preview} preview
 * @returns {Child[]}
 */
function contents({ file, text, truncated, picture, telemetry }) {
  if (picture) return [pictureView(`files/${file.number}/picture`, file.original_name ?? "")];
  if (telemetry?.readings) return [readingList(telemetry.readings)];
  if (telemetry?.whole_orbit) return [orbitTable(telemetry.whole_orbit)];
  if (file.original_size === 0) return [empty("This file is empty")];
  if (text === null) {
    return [empty("There is no preview", "It is not text or a picture, or is too large.", "file")];
  }
  const rest = truncated && notice("plain", "This is only the start. Download the file for the rest.");
  return [Object.assign(textView(text), { id: "preview-text" }), rest];
}

/**
 * @param {number} number
 * @param {Entry} [file]
 */
function describe(number, file) {
  update(byId("preview-title"), file ? heading(file) : `File ${number}`);
  update(byId("preview-about"), file && `${parties(file)} · ${utc(file.uploaded).slice(0, 16)} UTC`);
  const name = file?.original_name;
  update(byId("preview-name"), name && `${name} · ${bytes(file.original_size ?? 0)}`);
}

/**
 * @param {number} number
 * @param {Entry} [file] What is known of it already.
 */
export async function openPreview(number, file) {
  reading.abort();
  const { signal } = (reading = new AbortController());
  const body = byId("preview-body");
  remember("file", String(number));
  describe(number, file);
  update(byId("preview-trouble"));
  download.href = `files/${number}?unpacked`;
  download.hidden = false;
  body.replaceChildren(empty("Reading…"));
  dialog.showModal();
  try {
    /** @type {Preview} */
    const preview = await get(`api/files/${number}`, {}, { signal });
    if (signal.aborted) return;
    describe(number, preview.file);
    update(body, ...contents(preview));
  } catch (error) {
    if (signal.aborted) return;
    if (error instanceof RequestError && error.status === 404) {
      download.hidden = true;
      update(body, empty(`There is no public file ${number}`, "It may have expired.", "file"));
      return;
    }
    const again = element("button", { onclick: () => openPreview(number, file) }, "Try again");
    update(body, notice("bad", `The file could not be read: ${reason(error)}.`), again);
  }
  body.scrollTo(0, 0);
}

download.onclick = async (event) => {
  event.preventDefault();
  update(byId("preview-trouble"));
  await save(download.href).catch((error) => {
    update(byId("preview-trouble"), notice("bad", `The download failed: ${reason(error)}.`));
  });
};
byId("close").onclick = () => dialog.close();
// This is told late, and by then another file may be open.
dialog.onclose = () => dialog.open || remember("file", "");

if (/^\d{1,10}$/.test(recall("file"))) openPreview(Number(recall("file")));
