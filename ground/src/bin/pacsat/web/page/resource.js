// Something from the server that is on show, and is fetched again when it may have changed.
import { changes, hasStatus } from "./api.js";
import { get } from "./assets/request.js";

let changeCount = 0;
changes.addEventListener("change", () => changeCount++);

/** @template T */
export class Resource {
  /** @type {T | null} */
  value = null;
  /** @type {unknown} Why the last attempt failed. `value` is then what was fetched before. */
  error = null;
  #address = "";
  #version = "";
  /** @type {object | null} */
  #attempt = null;
  #draw;

  /** @param {() => void} draw Called after each attempt. */
  constructor(draw) {
    this.#draw = draw;
  }

  /**
   * Call this on every redraw. It fetches only if it must, which includes after a failure.
   * @param {string} address
   * @param {string} revision
   */
  async want(address, revision) {
    const version = `${revision} ${changeCount}`;
    if (address === this.#address && (this.#attempt || version === this.#version)) return;
    const attempt = (this.#attempt = {});
    this.#address = address;
    const outcome = await get(address).then(
      (value) => ({ value, error: null }),
      (error) => ({ value: this.value, error }),
    );
    if (attempt !== this.#attempt) return;
    Object.assign(this, outcome);
    this.#attempt = null;
    this.#version = this.error && !hasStatus(this.error, 404) ? "" : version;
    this.#draw();
  }

  /** Drops what is held, and any reply that is still to come. */
  forget() {
    this.value = this.error = this.#attempt = null;
    this.#address = "";
  }
}
