// The screen of the rules by which files are fetched without being asked for one by one.
import { change, explain } from "./api.js";
import { byId, element } from "./assets/dom.js";
import { get } from "./assets/request.js";
import { update, updateList } from "./assets/update.js";
import { icon, notice, row } from "./assets/widgets.js";
import { iconButton } from "./controls.js";
import { Resource } from "./resource.js";
import { compose, describe } from "./rule-words.js";
import { attempt, toast } from "./toast.js";

/** @import { Status } from "./types.js" */

const form = byId("rule-form", HTMLFormElement);
const typed = byId("rule", HTMLInputElement);

/** @type {Resource<string[]>} */
const rules = new Resource(draw);

/**
 * Starts from the server's list, which another tab may have changed.
 * @param {(old: string[]) => string[]} edit
 */
const rewrite = async (edit) => change("PUT", "api/rules", { json: edit(await get("api/rules")) });

/** @param {string} rule Empty for the one that is built in. */
function ruleRow(rule) {
  if (!rule) return row({ lead: icon("inbox"), title: "Mail to you", detail: "Always fetched" });
  const onclick = () =>
    attempt("The rule was not removed.", () => rewrite((old) => old.filter((it) => it !== rule)));
  return row({
    lead: icon("filter"),
    title: describe(rule),
    detail: element("code", "", rule),
    end: iconButton("trash", `Remove the rule ${rule}`, { onclick }),
  });
}

function draw() {
  const { value, error } = rules;
  updateList(byId("rule-list"), ["", ...(value ?? [])], (rule) => rule, ruleRow);
  const trouble = Boolean(error) && notice("bad", `The rules cannot be read. ${explain(error)}`);
  update(byId("rules-trouble"), trouble);
}

/** @param {Status} status */
export function showRules(status) {
  rules.want("api/rules", status.revision);
}

form.addEventListener("input", (event) => {
  if (event.target !== typed) typed.value = compose(new FormData(form));
  update(byId("rule-refusal"));
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const rule = typed.value.trim();
  try {
    if (!rule) throw new Error("Make at least one choice, or type a rule.");
    await rewrite((old) => [...new Set([...old, rule])]);
    form.reset();
    toast("The rule was added.");
  } catch (error) {
    update(byId("rule-refusal"), notice("bad", explain(error)));
    byId("rule-refusal").scrollIntoView({ block: "nearest" });
  }
});
