// The form of the first run, which is also the settings screen.
import { change, explain } from "./api.js";
import { byId } from "./assets/dom.js";
import { get } from "./assets/request.js";
import { update } from "./assets/update.js";
import { notice } from "./assets/widgets.js";
import { goTo } from "./place.js";
import { toast } from "./toast.js";

/** @import { Settings } from "./types.js" */

/** @type {Record<string, string>} */
const USUAL_ADDRESSES = { tcp: "127.0.0.1:8001", serial: "/dev/ttyUSB0", agwpe: "127.0.0.1:8000" };

const fields = byId("setting-fields", HTMLFieldSetElement);
const kind = byId("tnc-kind", HTMLSelectElement);
const [call, mailbox, address, baud, bitRate, fullDuplex] = [
  "own-call",
  "mailbox",
  "tnc-address",
  "baud",
  "bit-rate",
  "full-duplex",
].map((id) => byId(id, HTMLInputElement));

/** The TNC as it is saved. `keys` are those of its address for which the form has no field. */
let tnc = { kind: "tcp", address: "", keys: /** @type {string[]} */ ([]) };
let isWanted = true;
let isFirstRun = false;

/** @param {unknown} error */
function complain(error) {
  update(byId("settings-trouble"), Boolean(error) && notice("bad", explain(error)));
}

function showKind() {
  const isSerial = kind.value === "serial";
  byId("baud-field").hidden = baud.disabled = !isSerial;
  update(byId("tnc-label"), isSerial ? "Device" : "Host and port");
  address.value = kind.value === tnc.kind ? tnc.address : USUAL_ADDRESSES[kind.value];
}

/** @param {Settings} settings */
function fill(settings) {
  const [, scheme = "tcp", where = "", query = ""] =
    /^(?:(\w+):\/\/)?([^?]*)\??(.*)$/.exec(settings.tnc) ?? [];
  const keys = query.split("&").filter((key) => key && !key.startsWith("baud="));
  tnc = { kind: scheme, address: where, keys };
  [call.value, mailbox.value, kind.value] = [settings.call, settings.mailbox, scheme];
  baud.value = new URLSearchParams(query).get("baud") ?? "9600";
  bitRate.value = String(settings.bit_rate ?? "");
  fullDuplex.checked = settings.full_duplex;
  showKind();
}

/** @returns {Settings} */
function typed() {
  const keys = kind.value === tnc.kind ? [...tnc.keys] : [];
  if (kind.value === "serial" && baud.value) keys.unshift(`baud=${baud.value}`);
  return {
    call: call.value.trim().toUpperCase(),
    mailbox: mailbox.value.trim().toUpperCase(),
    tnc: `${kind.value}://${address.value.trim()}${keys.length ? "?" : ""}${keys.join("&")}`,
    bit_rate: bitRate.value ? Number(bitRate.value) : null,
    full_duplex: fullDuplex.checked,
  };
}

/** @param {boolean} isConfigured */
export async function showSettings(isConfigured) {
  isFirstRun = !isConfigured;
  byId("welcome").hidden = isConfigured;
  update(byId("settings-title"), isConfigured ? "Settings" : "Set up your station");
  update(byId("save-settings"), isConfigured ? "Save" : "Start");
  if (!isWanted) return;
  isWanted = false;
  fields.disabled = true;
  try {
    fill(await get("api/settings"));
    fields.disabled = false;
    complain(null);
    if (isFirstRun) {
      call.focus();
      call.select();
    }
  } catch (error) {
    isWanted = true;
    complain(error);
  }
}

/** The next showing starts again from what is saved. */
export function hideSettings() {
  isWanted = true;
}

kind.addEventListener("change", showKind);

byId("settings-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (fields.disabled) return;
  const wasFirstRun = isFirstRun;
  try {
    await change("PUT", "api/settings", { json: typed() });
    complain(null);
    if (wasFirstRun) goTo("inbox");
    else toast("The settings were saved.");
  } catch (error) {
    complain(error);
    byId("settings-trouble").scrollIntoView({ block: "nearest" });
  }
});
