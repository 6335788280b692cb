// Asking the server. Every request has a time limit, and every failure is a RequestError whose
// message can be shown. Each string in a JSON reply is made harmless.
//
//     const status = await get("api/status");
//     await request("api/outbox", { method: "POST", json: letter, headers: { token } });

const USUAL_SECONDS = 15;

/** Control characters other than spacing, and those that reorder a line. */
// eslint-disable-next-line no-control-regex
const DISRUPTIVE = /[\0-\b\v\x0E-\x1F\x7F-\x9F\u061C\u200E\u200F\u2028-\u202E\u2066-\u206F]/g;

/** @param {string} text */
export const harmless = (text) => text.replace(DISRUPTIVE, "\uFFFD");

export class RequestError extends Error {
  /**
   * @param {string} message
   * @param {number} status The HTTP status, or 0 if there was no answer.
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * What to tell the reader of something that was thrown.
 * @param {unknown} error
 */
export const reason = (error) => (error instanceof Error ? error.message : String(error));

/**
 * As for `fetch`, with a time limit in `seconds`, and `json` as another way to give the body.
 * @typedef {RequestInit & {seconds?: number, json?: unknown}} Options
 */

/**
 * @template T
 * @param {string} path
 * @param {Options} options
 * @param {(reply: Response) => Promise<T>} read
 * @returns {Promise<T>}
 */
async function exchange(path, { seconds = USUAL_SECONDS, json, signal, ...init }, read) {
  const limit = AbortSignal.timeout(seconds * 1000);
  const headers = new Headers(init.headers);
  if (json !== undefined) {
    headers.set("Content-Type", "application/json");
    init.body = JSON.stringify(json);
  }
  try {
    const either = signal ? AbortSignal.any([signal, limit]) : limit;
    const reply = await fetch(path, { ...init, headers, signal: either });
    if (reply.ok) return await read(reply);
    const why = harmless(await reply.text()).trim();
    throw new RequestError(why || `error ${reply.status}`, reply.status);
  } catch (error) {
    throw error instanceof RequestError ? error : new RequestError("there is no answer", 0);
  }
}

/**
 * Gives the reply's JSON, or null if it is empty. A refusal's text becomes the error's message.
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<any>}
 */
export async function request(path, options = {}) {
  const text = await exchange(path, options, (reply) => reply.text());
  return JSON.parse(text || "null", (_, value) =>
    typeof value === "string" ? harmless(value) : value,
  );
}

/**
 * @param {string} path
 * @param {Record<string, string | number | null | undefined>} [query] Empty values are left out.
 * @param {Options} [options]
 */
export function get(path, query = {}, options = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return request(given.length ? `${path}?${search}` : path, options);
}

/**
 * Saves a file under the name that the server gives. If the server refuses, this throws and the page
 * stays, whereas a plain link would put the refusal in the page's place.
 * @param {string} path
 */
export async function save(path) {
  await exchange(path, { method: "HEAD" }, async () => {}).catch((error) => {
    // A reply to HEAD has no text to say why.
    if (!error.status) throw error;
    return exchange(path, {}, async (reply) => reply.body?.cancel());
  });
  Object.assign(document.createElement("a"), { href: path, download: "" }).click();
}
