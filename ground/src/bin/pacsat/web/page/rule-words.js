// Turning the form's choices into a rule, and a rule into plain words.

/** @type {Record<string, string>} */
const KINDS = { text: "Text", picture: "Pictures", other: "Files other than text and pictures" };

/** @type {Record<string, string>} */
const UNITS = { m: "minute", h: "hour", d: "day", w: "week" };

/** @param {string} time */
function since(time) {
  const [, count, unit] = /^(\d+)([mhdw])$/.exec(time) ?? [];
  if (!unit) return `since ${time}`;
  return count === "1" ? `of the last ${UNITS[unit]}` : `of the last ${count} ${UNITS[unit]}s`;
}

/** @type {Map<string, (values: string[]) => string>} */
const PHRASES = new Map([
  ["from", (calls) => `from ${calls.join(" or ").toUpperCase()}`],
  [
    "to",
    (calls) =>
      `to ${calls
        .join(" or ")
        .toUpperCase()
        .replace(/\bALL\b/, "everyone")}`,
  ],
  ["title", (words) => `with “${words.join("” and “")}” in the title`],
  ["keyword", (words) => `with the keyword “${words.join("” and “")}”`],
  ["under", ([size]) => `under ${size.replace(/[kM]?$/i, "\u00A0$&B")}`],
  ["since", ([time]) => since(time)],
]);

/**
 * As in "Pictures from N0AAA, under 50 kB". A rule that is not understood here is given as it is.
 * @param {string} rule
 */
export function describe(rule) {
  const terms = rule
    .trim()
    .split(/\s+/)
    .map((term) => {
      const [, field, value] = /^(\w+)[:=](.+)$/.exec(term) ?? ["", "title", term];
      return { field: field.toLowerCase(), value };
    });
  if (terms.some(({ field }) => field !== "type" && !PHRASES.has(field))) return rule;
  const values = (/** @type {string} */ name) =>
    terms.filter(({ field }) => field === name).map(({ value }) => value);
  const phrases = [...PHRASES].flatMap(([name, phrase]) =>
    values(name).length ? phrase(values(name)) : [],
  );
  const kinds = values("type").map((kind) => KINDS[kind] ?? kind);
  return `${kinds.join(" or ") || "Files"} ${phrases.join(", ")}`.trim();
}

/** @param {FormData} choices Named after the fields of a rule. */
export function compose(choices) {
  const terms = [...choices].flatMap(([field, value]) => {
    const words = String(value)
      .split(/[\s,]+/)
      .filter(Boolean);
    return words.map((word) => `${field}:${word}`);
  });
  return terms.join(" ");
}
