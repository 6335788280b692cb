// The files of a draft.
import { byId, element } from "./assets/dom.js";
import { bytes } from "./assets/format.js";
import { harmless } from "./assets/request.js";
import { updateList } from "./assets/update.js";
import { icon, row } from "./assets/widgets.js";
import { iconButton } from "./controls.js";
import { canShrink, shrink } from "./shrink.js";
import { attempt } from "./toast.js";

/** @import { Keeper } from "./draft.js" */

/** The server would hang up on a larger file, and the browser would then hide its reason. */
const MOST_BYTES = 16_000_000;

export class Attachments {
  /** @type {Map<string, File>} Large pictures, for as long as the browser still has them. */
  #shrinkable = new Map();
  /** @type {Set<string>} */
  #arriving = new Set();
  #keeper;

  /** @param {Keeper} keeper */
  constructor(keeper) {
    this.#keeper = keeper;
  }

  /** @param {File} file */
  add(file) {
    const name = this.#unused(harmless(file.name) || "file");
    if (canShrink(file)) this.#shrinkable.set(name, file);
    return attempt(`${name} was not attached.`, () => this.#put(name, file));
  }

  draw() {
    const saved = this.#keeper.saved?.files ?? [];
    const arriving = [...this.#arriving].filter((name) => !saved.some((it) => it.name === name));
    const files = [...saved, ...arriving.map((name) => ({ name, size: null }))];
    updateList(
      byId("draft-files"),
      files,
      ({ name }) => name,
      (file) => this.#row(file),
    );
  }

  /** @param {{name: string, size: number | null}} file */
  #row({ name, size }) {
    const picture = this.#shrinkable.get(name);
    const remove = () => attempt(`${name} was not removed.`, () => this.#keeper.detach(name));
    const buttons = element(
      "span",
      "cluster",
      picture &&
        element("button", { type: "button", onclick: () => this.#shrink(name, picture) }, "Shrink"),
      iconButton("close", `Remove ${name}`, { onclick: remove }),
    );
    return row({
      lead: icon("attachment"),
      title: element("span", "clipped", name),
      detail: size === null ? "Attaching…" : bytes(size),
      end: size !== null && buttons,
    });
  }

  /**
   * @param {string} name
   * @param {Blob} body
   */
  async #put(name, body) {
    if (body.size > MOST_BYTES) throw new Error("A message can hold at most 16 MB.");
    this.#arriving.add(name);
    this.#keeper.onchange();
    try {
      await this.#keeper.attach(name, body);
    } finally {
      this.#arriving.delete(name);
      this.#keeper.onchange();
    }
  }

  /**
   * @param {string} name
   * @param {File} picture
   */
  #shrink(name, picture) {
    this.#shrinkable.delete(name);
    this.#keeper.onchange();
    return attempt(`${name} was not shrunk.`, async () => {
      const smaller = await shrink(picture);
      const jpeg = /\.jpe?g$/i.test(name) ? name : this.#unused(name.replace(/(\.\w+)?$/, ".jpg"));
      await this.#put(jpeg, smaller);
      if (jpeg !== name) await this.#keeper.detach(name);
    });
  }

  /**
   * Every pasted picture has the same name, and must not replace the one before.
   * @param {string} wanted
   */
  #unused(wanted) {
    const taken = [...this.#arriving, ...(this.#keeper.saved?.files ?? []).map((it) => it.name)];
    let name = wanted;
    for (let count = 2; taken.includes(name); count++) {
      name = wanted.replace(/(\.\w+)?$/, `-${count}$1`);
    }
    return name;
  }
}
