// A participant's place in one auction: its standing, its drafts, and what it is sending.

import { call, newKey } from "../core/api.js";
import { redraw } from "../core/dom.js";
import { Currency } from "../core/money.js";
import { confirm } from "../core/overlays.js";
import { session } from "../core/session.js";
import { inTab } from "../core/storage.js";
import { Task } from "../core/widgets.js";
import { isOver } from "../core/words.js";
import { Autobid } from "./autobid.js";
import { Handover } from "./handover.js";
import { Limits, scopeOf } from "./limits.js";
import { directionOf } from "./strategy.js";

// Even at three bytes to a character, this stays below the largest submission.
const BATCH_CHARS = 280_000;
const SIDES = {
  buyer: { item: "order", route: "orders", price: "bid", move: "Raise" },
  supplier: { item: "offer", route: "asks", price: "price", move: "Lower" },
};
const TOO_LATE = "That came too late: the auction has moved on, and nothing was changed.";

export class Bidder {
  standing = null;
  resuming = new Task();

  constructor(status, signal) {
    Object.assign(this, { signal, auction: status.auction, path: `auctions/${status.auction}` });
    this.role = session.me.role;
    this.words = SIDES[this.role];
    this.direction = directionOf(this.role);
    this.currency = new Currency(status.terms.currency);
    this.limits = new Limits(status, this.currency, signal, () => this.standing && this.autobid.consider());
    this.autobid = new Autobid(this);
    this.handover = new Handover(this, status);
    this.terms = status.terms;
    this.scope = scopeOf(status);
    this.drafts = inTab.get(`drafts/${this.scope}`, {});
    const keepDrafts = () => inTab.set(`drafts/${this.scope}`, this.drafts);
    addEventListener("pagehide", keepDrafts, { signal });
    signal.addEventListener("abort", keepDrafts);
    const unsent = this.unsent();
    this.resuming.run(async () => {
      for (const request of unsent) await this.deliver(request);
    });
  }

  update(standing) {
    if (this.standing && standing.seq < this.standing.seq) return;
    this.standing = standing;
    if (isOver(standing)) this.limits.forget();
    this.autobid.consider();
    redraw();
  }

  async refresh() {
    this.update(await call("GET", `${this.path}/standing`, { signal: this.signal }));
  }

  /** Returns once the standing shows the result. */
  async submit(route, body) {
    const request = { route, body, key: newKey() };
    inTab.set(`unsent/${this.scope}`, [...this.unsent(), request]);
    await this.deliver(request);
  }

  /** Sends a long list as several submissions, and `rest` with the last. */
  async submitAll(route, name, list, shared = {}, rest = {}) {
    const batches = [[]];
    let chars = 0;
    for (const entry of list) {
      const length = JSON.stringify(entry).length;
      if (chars + length > BATCH_CHARS) {
        batches.push([]);
        chars = 0;
      }
      chars += length;
      batches.at(-1).push(entry);
    }
    for (const batch of batches) {
      await this.submit(route, { ...shared, [name]: batch, ...(batch === batches.at(-1) && rest) });
    }
  }

  /** Reads a form's price and limit. A limit on the wrong side of the price is a slip. */
  readPrices(form) {
    const read = (label, text) => {
      try {
        return this.currency.parse(text);
      } catch (error) {
        throw new Error(`${label}: ${error.message}`);
      }
    };
    const limit = form.limit?.trim() ? read("Limit", form.limit) : null;
    const isLeftOpen = this.opensAtZero() && !form.price.trim();
    if (isLeftOpen && limit === null) throw new Error("Give an opening bid, a private limit, or both.");
    const price = isLeftOpen ? 0n : read(`Opening ${this.words.price}`, form.price);
    if (limit !== null && (limit - price) * this.direction < 0n) {
      throw new Error(
        `Your limit cannot be ${this.role === "buyer" ? "below" : "above"} your opening ${this.words.price}.`,
      );
    }
    return { price: this.currency.format(price), limit: limit === null ? "" : this.currency.format(limit) };
  }

  /** An auction that the first release opened takes no shapes. */
  forThisAuction(entry) {
    const { shapes, ...rest } = entry;
    if (this.standing.takes_shapes || !shapes) return entry;
    if (shapes.some((shape) => shape.keep_orientation))
      throw new Error("An earlier release opened this auction, so it cannot keep a part’s orientation.");
    return rest;
  }

  opensAtZero() {
    return this.role === "buyer" && this.standing.guided === true;
  }

  /** Under the guided rules, a bid that sits out once too often can never move again. */
  async mayHold() {
    const text =
      "You have no round left to sit out. A held bid can still win, but can never be raised again.";
    return this.standing.spare_rounds !== 0 || confirm("Hold for good?", text, "Hold for good");
  }

  has(id) {
    return this.standing.items.some((item) => item.id === id);
  }

  /** Places a form's item. `editing` is the name that it had, if it was placed before. */
  async place(entry, editing, limit) {
    const { item, route } = this.words;
    if (entry.id !== editing && this.has(entry.id))
      throw new Error(
        `You already have an ${item} called ${entry.id}. Choose another name, or edit that one.`,
      );
    const isRenamed = editing && editing !== entry.id && this.has(editing);
    this.limits.set([[entry.id, limit]]);
    await this.submit(route, { [route]: [entry] });
    if (isRenamed) await this.withdraw(editing);
    await this.handover.keepUp();
  }

  async withdraw(id) {
    await this.submit("withdrawals", { ids: [id] });
    this.limits.set([[id, ""]]);
  }

  unsent() {
    return inTab.get(`unsent/${this.scope}`, []);
  }

  // A request stays in the tab's storage until it is answered, so a reload sends it again under its key.
  async deliver({ route, body, key }) {
    const forget = () =>
      inTab.set(
        `unsent/${this.scope}`,
        this.unsent().filter((each) => each.key !== key),
      );
    try {
      await call("POST", `${this.path}/${route}`, { body, key });
    } catch (error) {
      if (error.code) forget();
      if (error.code === "late" || error.code === "auction_over") error.message = TOO_LATE;
      throw error;
    }
    forget();
    await this.refresh();
  }
}
