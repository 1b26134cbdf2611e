// Puts a price on the bundle of ticked orders.

import { h } from "../core/dom.js";
import { toast } from "../core/overlays.js";
import { button, facts, field, Task } from "../core/widgets.js";
import { pieces, totalVolume, volume } from "../core/words.js";

const blank = (slot = "") => ({ id: "", price: "", limit: "", slot, orders: [] });
const SHOWN_IDS = 20;

export function listOrders(ids) {
  return (
    ids.slice(0, SHOWN_IDS).join(", ") + (ids.length > SHOWN_IDS ? ` and ${ids.length - SHOWN_IDS} more` : "")
  );
}

export class AskForm {
  task = new Task();

  constructor(bidder, catalogue) {
    Object.assign(this, { bidder, catalogue });
    bidder.drafts.ask ??= blank();
  }

  get form() {
    return this.bidder.drafts.ask;
  }

  has(id) {
    return this.form.orders.includes(id);
  }

  toggle(id) {
    this.form.orders = this.has(id)
      ? this.form.orders.filter((other) => other !== id)
      : [...this.form.orders, id];
  }

  addAll(orders) {
    this.form.orders = [...new Set([...this.form.orders, ...orders.map((order) => order.id)])];
  }

  edit({ id, price, slot = "", orders }) {
    this.bidder.drafts.ask = { id, price, slot, orders, limit: this.bidder.limits.text(id) };
    document.getElementById("field-price")?.focus();
  }

  freeName() {
    const taken = new Set(this.bidder.standing.items.map((item) => item.id));
    let number = taken.size + 1;
    while (taken.has(`ask-${number}`)) number += 1;
    return `ask-${number}`;
  }

  async place() {
    const { bidder, form } = this;
    if (!form.orders.length) throw new Error("Tick at least one order in the catalogue.");
    const { price, limit } = bidder.readPrices(form);
    // Kept in the draft, so that sending it again after a reload replaces this ask and adds no twin.
    const id = (form.id = form.id.trim() || this.freeName());
    bidder.limits.set([[id, limit]]);
    await bidder.submit("asks", { asks: [{ id, price, orders: form.orders, slot: form.slot.trim() || null }] });
    bidder.drafts.ask = blank(form.slot);
    toast(`Placed ${id}`);
  }

  summary() {
    const jobs = this.form.orders.map((id) => this.catalogue.byId.get(id)?.job).filter(Boolean);
    const parts = jobs.flatMap((job) => job.parts);
    const tallest = parts.reduce((most, part) => Math.max(most, part.size_mm[2]), 0);
    const differs = (name) => new Set(jobs.map((job) => job[name]?.toLowerCase()).filter(Boolean)).size > 1;
    const mixed = ["process", "material", "colour"].filter(differs);
    return [
      h("p.small", listOrders(this.form.orders)),
      parts.length > 0 &&
        facts("dl.facts", [
          ["Pieces", pieces(parts)],
          ["Volume", volume(totalVolume(parts))],
          ["Tallest", `${Math.ceil(tallest)} mm`],
        ]),
      mixed.length > 0 &&
        h("p.notice.warn", `These orders differ in ${mixed.join(" and ")}, so they may not share a plate.`),
    ];
  }

  /** On a narrow screen the form lies below the whole catalogue. */
  shortcut() {
    const goToForm = () => document.getElementById("field-price").focus();
    const text = `Price this bundle of ${this.form.orders.length}`;
    return this.form.orders.length > 0 && button(text, goToForm, { class: "primary shortcut" });
  }

  view() {
    const { bidder, form, task } = this;
    const { code } = bidder.currency;
    const slots = [...new Set(bidder.standing.items.map((item) => item.slot).filter(Boolean))];
    return task.form(
      "form.card.stack",
      () => this.place(),
      h("h2", "Your bundle"),
      form.orders.length ? this.summary() : h("p.soft.small", "Tick orders in the catalogue."),
      field(`Opening price (${code})`, form, "price", {
        required: true,
        inputmode: "decimal",
        help: "For the whole bundle. You can lower it later.",
      }),
      field(`Private limit (${code})`, form, "limit", {
        inputmode: "decimal",
        help: "Optional: the least you would take.",
      }),
      field("Slot", form, "slot", {
        maxlength: 64,
        hints: slots,
        help: "Optional: one build, such as “machine 2, week 14”. At most one ask in a slot wins.",
      }),
      field("Ask name", form, "id", { maxlength: 64, placeholder: this.freeName() }),
      task.alert(),
      h(
        "div.row",
        task.submit(bidder.has(form.id.trim()) ? "Replace ask" : "Place ask"),
        button("Clear", () => (bidder.drafts.ask = blank())),
      ),
    );
  }
}
