// Lists the raised alarms, newest first.
import { request } from "./api.js";
import { element, empty, fill, find } from "./dom.js";
import { count, moment, words } from "./format.js";
import { panel } from "./panel.js";

/** @typedef {{name: string, subject: string, detail: string, since: string}} Alarm */

const most = 100;
const asked = 1000; // so that a fault behind many blocks still colours the figure
// A block is deliberate. Every other alarm is a fault.
const deliberate = new Set(["locally-blocked", "remotely-blocked"]);

/** @param {Alarm} a */
function item(a) {
  const name = element("h3", deliberate.has(a.name) ? "warn" : "bad", words(a.name));
  return element("li", "",
    element("div", "title", name, element("p", "quiet", moment(a.since))),
    element("p", "", a.subject, a.detail && element("span", "quiet", ` · ${a.detail}`)));
}

export const refreshAlarms = panel("#alarms", async () => {
  /** @type {Alarm[]} */
  const alarms = await request(`alarms?newest=true&limit=${asked}`);
  /** @type {{alarms: number}} */
  const { alarms: total } = alarms.length < asked ? { alarms: alarms.length } : await request("status");
  const tone = alarms.some((a) => !deliberate.has(a.name)) ? "bad" : total ? "warn" : "";
  fill(find("#figure-alarms"), element("span", tone, count(total)));
  fill(
    find("#alarm-list"),
    alarms.length ? element("ul", "items", ...alarms.slice(0, most).map(item)) : empty("No alarm is raised."),
    total > most && empty(`${count(total - most)} older alarms are left out. "softswitch alarms" lists from the oldest.`),
  );
});
