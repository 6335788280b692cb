// Keeping a draft on the server. Until the server has what was typed, the tab's own storage holds
// it too, so neither a reload nor a restart of the program loses a keystroke.
import { change, hasStatus, path } from "./api.js";
import { get } from "./assets/request.js";
import { NEW_DRAFT } from "./place.js";

/** @import { Draft, Letter } from "./types.js" */

const TYPING_MS = 300;
const RETRY_MS = 2000;
const ATTACHING_SECONDS = 120;
const STORAGE_PREFIX = "draft ";

/** @type {Letter} */
export const BLANK = { to: "", title: "", text: "", private: false };

/** @type {Set<Keeper>} Those that have something to save, whether or not they are still open. */
const behind = new Set();

/** @type {Map<string, Draft>} Replies to which nothing has been added. */
const bareReplies = new Map();

/** @param {Draft} draft */
export const noteReply = (draft) => bareReplies.set(String(draft.id), draft);

/**
 * @param {string} id
 * @param {Letter | null} letter
 */
function store(id, letter) {
  try {
    if (letter) sessionStorage.setItem(STORAGE_PREFIX + id, JSON.stringify(letter));
    else sessionStorage.removeItem(STORAGE_PREFIX + id);
  } catch {
    // Storage may be full or forbidden. The server is still told.
  }
}

/** @returns {[string, Letter][]} */
function stored() {
  try {
    return Object.entries(sessionStorage)
      .filter(([key]) => key.startsWith(STORAGE_PREFIX))
      .map(([key, letter]) => [key.slice(STORAGE_PREFIX.length), JSON.parse(letter)]);
  } catch {
    return [];
  }
}

export class Keeper {
  /** @type {Draft | null} The server's copy. */
  saved = null;
  /** @type {Letter | null} What the server does not have yet. */
  unsaved = null;
  /** @type {unknown} Why the last attempt to save failed. */
  error = null;
  /** Called when any of the above, or the id, has changed. */
  onchange = () => {};
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  #isDue = false;

  /** @param {string} id */
  constructor(id) {
    this.id = id;
  }

  /** @returns {Promise<Letter>} */
  async load() {
    if (this.unsaved) return this.unsaved;
    if (this.id === NEW_DRAFT) return BLANK;
    const fetched = () => bareReplies.get(this.id) ?? get(path("drafts", this.id));
    return this.#inTurn(async () => (this.saved = await fetched()));
  }

  /** @param {Letter} letter */
  edit(letter) {
    bareReplies.delete(this.id);
    this.#hold(letter);
    this.#saveIn(TYPING_MS);
    this.onchange();
  }

  /**
   * @param {string} name
   * @param {Blob} body
   */
  attach(name, body) {
    return this.#inTurn(async () => {
      if (this.id === NEW_DRAFT) await this.#create();
      bareReplies.delete(this.id);
      const options = { body, seconds: ATTACHING_SECONDS };
      this.saved = await change("PUT", path("drafts", this.id, "files", name), options);
    });
  }

  /** @param {string} name */
  detach(name) {
    return this.#inTurn(async () => {
      this.saved = await change("DELETE", path("drafts", this.id, "files", name));
    });
  }

  /** Sends the draft with all that has been typed and attached so far. */
  send() {
    return this.#inTurn(async () => {
      await this.#save();
      if (this.id === NEW_DRAFT) throw new Error("Write something or attach a file first.");
      await change("POST", path("drafts", this.id, "send"));
      this.#end();
    });
  }

  discard() {
    return this.#inTurn(() => this.#delete());
  }

  /** True if nothing of the user's would be lost with the draft. */
  get isBare() {
    const { to, title, text } = this.unsaved ?? this.saved ?? BLANK;
    return bareReplies.has(this.id) || !(`${to}${title}${text}`.trim() || this.saved?.files.length);
  }

  /** Saves the draft, or deletes it if it is bare. */
  close() {
    this.onchange = () => {};
    const isKnown = () => this.saved || this.id === NEW_DRAFT;
    const finish = () => (isKnown() && this.isBare ? this.#delete() : this.#save());
    // A failed save is tried again by itself, and a bare draft that stays does no harm.
    this.#inTurn(finish).catch(() => {});
  }

  /**
   * Requests go one at a time, so that an older text cannot overtake a newer one.
   * @template T
   * @param {() => Promise<T>} step
   */
  #inTurn(step) {
    const done = this.#queue.then(step).finally(() => this.onchange());
    this.#queue = done.catch(() => {});
    return done;
  }

  /** @param {Letter | null} letter */
  #hold(letter) {
    this.unsaved = letter;
    store(this.id, letter);
    if (letter) behind.add(this);
    else behind.delete(this);
  }

  /** @param {number} delay */
  #saveIn(delay) {
    if (this.#isDue) return;
    this.#isDue = true;
    setTimeout(() => {
      this.#isDue = false;
      // The failure is in `error`.
      this.#inTurn(() => this.#save()).catch(() => {});
    }, delay);
  }

  async #create() {
    const draft = await change("POST", "api/drafts");
    store(this.id, null);
    [this.id, this.saved] = [String(draft.id), draft];
    store(this.id, this.unsaved);
    this.onchange();
  }

  async #save() {
    const letter = this.unsaved;
    if (!letter) return;
    const put = () => change("PUT", path("drafts", this.id), { json: letter });
    try {
      if (this.id === NEW_DRAFT) await this.#create();
      this.saved = await put().catch((error) => {
        if (!hasStatus(error, 404)) throw error;
        // Another tab has sent or deleted it, so what was typed here becomes a new draft.
        return this.#create().then(put);
      });
      this.error = null;
      if (this.unsaved === letter) this.#hold(null);
    } catch (error) {
      this.error = error;
      this.#saveIn(RETRY_MS);
      throw error;
    }
  }

  async #delete() {
    if (this.id !== NEW_DRAFT) await change("DELETE", path("drafts", this.id));
    this.#end();
  }

  #end() {
    bareReplies.delete(this.id);
    this.#hold(null);
    this.saved = null;
  }
}

/** @param {string} id */
export const keeperOf = (id) => [...behind].find((it) => it.id === id) ?? new Keeper(id);

/** Saves what an earlier load of the page could not, and guards what this one has yet to save. */
export function resumeSaving() {
  for (const [id, letter] of stored()) new Keeper(id).edit(letter);
  addEventListener("beforeunload", (event) => {
    if ([...behind].some((keeper) => keeper.error)) event.preventDefault();
  });
  // Closing the tab empties its storage.
  addEventListener("pagehide", () => {
    for (const { id, unsaved } of behind) {
      if (id === NEW_DRAFT) continue;
      change("PUT", path("drafts", id), { json: unsaved, keepalive: true }).catch(() => {});
    }
  });
}
