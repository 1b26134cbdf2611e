// Starts a schedule, or changes one.

import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { Live } from "../core/live.js";
import { toast } from "../core/overlays.js";
import { field, link, Task, tick } from "../core/widgets.js";
import { asLength, group, NAME, seconds, TermsForm } from "../operator/terms-form.js";

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const ZONES = Intl.supportedValuesOf("timeZone");

export function schedulePage(name, signal) {
  const task = new Task();
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const loaded = new Live(
    signal,
    async (get) =>
      forms(name ? await get(`schedules/${name}`) : { at: "17:00", zone, terms: { contracts: true } }),
    false,
  );

  function forms({ id = "", at = "", every_s, days, zone, terms }) {
    const ticked = Object.fromEntries(DAYS.map((day) => [day, !days || days.includes(day.toLowerCase())]));
    return { form: { id, at, zone, every: asLength(every_s) }, ticked, terms: new TermsForm(terms, true) };
  }

  async function save({ form, ticked, terms }) {
    const days = DAYS.filter((day) => ticked[day]).map((day) => day.toLowerCase());
    if (!days.length) throw new Error("Tick at least one day.");
    if (!form.at && !form.every.trim()) throw new Error("Give a time of day, an interval, or both.");
    const path = `schedules/${form.id}`;
    if (!name && (await call("GET", path).catch(() => ({}))).auction)
      throw new Error(`There is a schedule called ${form.id} already.`);
    const timing = {
      at: form.at || null,
      every_s: seconds("Every", form.every),
      days: days.length < 7 ? days : null,
    };
    await call("PUT", path, { body: { ...timing, zone: form.zone.trim(), terms: terms.read() } }).catch(
      (error) => {
        throw TermsForm.reworded(error);
      },
    );
    toast(`Saved ${form.id}`);
    location.hash = "#/";
  }

  return () =>
    loaded.view(({ form, ticked, terms }) =>
      task.form(
        "form.stack.narrow",
        () => save(loaded.value),
        h("div", link("", "← Overview", { class: "back" }), h("h1", name ?? "New schedule")),
        group(
          "Basics",
          "One auction of a schedule is always taking orders. New terms apply from the next one.",
          field("Name", form, "id", { ...NAME, maxlength: 38, readonly: Boolean(name) }),
          terms.basics(),
        ),
        h(
          "section.card.stack",
          h("h2", "When orders close"),
          h(
            "div.fields.wide",
            field("At", form, "at", { type: "time" }),
            field("Every", form, "every", { placeholder: "1d", help: "Such as 30m, 6h or 2d." }),
            field("Time zone", form, "zone", { required: true, hints: ZONES }),
          ),
          h(
            "div.row.days",
            DAYS.map((day) => tick(day, ticked, day)),
          ),
        ),
        h("details.card", h("summary", "More terms"), h("div.stack", terms.view())),
        task.alert(),
        h("div.row", task.submit("Save schedule")),
      ),
    );
}
