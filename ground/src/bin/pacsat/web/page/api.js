// Requests that change something, which need the server's token.
import { RequestError, get, reason, request } from "./assets/request.js";

/** @import { Options } from "./assets/request.js" */

let token = "";

/** Fires "change" after each change, so that what is shown can be fetched again. */
export const changes = new EventTarget();

/**
 * The address of something in the API, such as `path("drafts", id, "files", name)`.
 * @param {...(string | number)} parts
 */
export const path = (...parts) => `api/${parts.map(encodeURIComponent).join("/")}`;

/**
 * @param {"POST" | "PUT" | "DELETE"} method
 * @param {string} address
 * @param {Options} [options]
 */
export async function change(method, address, options = {}) {
  const attempt = async () => {
    token ||= (await get("api/session")).token;
    return request(address, { ...options, method, headers: { "X-Pacsat-Token": token } });
  };
  const reply = await attempt().catch((error) => {
    if (!hasStatus(error, 403)) throw error;
    // The program has restarted, and has a new token.
    token = "";
    return attempt();
  });
  changes.dispatchEvent(new Event("change"));
  return reply;
}

/**
 * @param {unknown} error
 * @param {number} status 0 means that there was no answer.
 */
export const hasStatus = (error, status) =>
  error instanceof RequestError && error.status === status;

/**
 * Why a request failed, as a sentence.
 * @param {unknown} error
 */
export function explain(error) {
  if (hasStatus(error, 0)) return "The station's program does not answer.";
  return reason(error)
    .replace(/^./, (first) => first.toUpperCase())
    .replace(/(?<![.?!])$/, ".");
}
