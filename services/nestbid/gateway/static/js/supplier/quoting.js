// What the exchange quotes for a shop from its machines: a preview, and the orders to leave out.

import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { grouped } from "../core/money.js";
import { card, detail, empty, link, Stretch, table, Task } from "../core/widgets.js";
import { count, day } from "../core/words.js";
import { listOrders } from "./ask-form.js";

export function quoteView({ asks, unquoted, problem }, stretch) {
  const columns = [
    [
      "Build",
      "lead",
      (ask) => [h("strong", count(ask.orders.length, "order")), detail(listOrders(ask.orders))],
    ],
    ["Opens at", "number", (ask) => grouped(ask.price)],
    ["Your cost", "number", (ask) => grouped(ask.cost)],
    ["Takes", "number", (ask) => `${ask.hours} h`],
    ["Ends by", "number", (ask) => day(ask.ready)],
  ];
  const reasons = Object.entries(unquoted);
  return [
    problem && h("p.notice.warn", problem),
    asks.length
      ? table(
          columns,
          stretch.of(asks),
          (ask) => ask.id,
          (ask) => `For the build “${ask.slot}”: at most one wins`,
        )
      : empty(
          "Nothing would be quoted",
          reasons.length ? "The reasons are below." : "That auction has no orders.",
        ),
    stretch.more(asks),
    reasons.length > 0 &&
      h(
        "details",
        h("summary", `${count(reasons.length, "order")} not quoted`),
        h(
          "p.notice",
          reasons
            .slice(0, 500)
            .map(([order, reason]) => `${order}: ${reason}`)
            .join("\n"),
        ),
      ),
  ];
}

export class Quoting {
  task = new Task();
  stretch = new Stretch(10);
  hasMachines = false;
  state = null;
  preview = null;

  constructor(bidder) {
    this.bidder = bidder;
  }

  async readMachines(options) {
    if (this.state) return this.hasMachines;
    const shop = await call("GET", "machines", { signal: this.bidder.signal, ...options }).catch((error) => {
      if (error.code === "unavailable") throw error;
      return { machines: [] };
    });
    return (this.hasMachines = shop.machines.length > 0);
  }

  load() {
    if (this.state || this.task.error) return;
    const { path, signal } = this.bidder;
    this.task.run(async () => {
      await this.readMachines();
      this.state = this.hasMachines ? await call("GET", `${path}/quoting`, { signal }) : {};
    });
  }

  /** `change` is worked out in its turn, from what the change before it left. */
  set(change) {
    this.task.queue(async () => {
      this.state = await call("PUT", `${this.bidder.path}/quoting`, { body: change() });
      this.preview = null;
    });
  }

  /** The catalogue's button for one order. */
  toggle({ id, job }) {
    if (!this.hasMachines || !this.state || !job || this.bidder.standing.phase !== "asking") return null;
    const isOut = this.state.left_out.includes(id);
    const others = () => this.state.left_out.filter((each) => each !== id);
    const onclick = () => this.set(() => ({ left_out: isOut ? others() : [...others(), id] }));
    const text = isOut ? "Take back in" : "Leave out";
    return h("button.quiet", { type: "button", onclick, "aria-label": `${text} ${id}` }, text);
  }

  view() {
    if (!this.state) return this.task.alert();
    if (!this.hasMachines)
      return h(
        "p.notice",
        "The exchange can nest and price these orders for you. ",
        link("machines", "Enter your machines"),
      );
    const { quote, left_out } = this.state;
    const preview = async () => (this.preview = await call("POST", `${this.bidder.path}/previews`));
    const switchTo = () => this.set(() => ({ quote: !quote }));
    const leftOut = left_out.length > 0 && ` Left out, here and for 30 days: ${listOrders(left_out)}.`;
    return card(
      "Quoting from your machines",
      h(
        "div.spread",
        h(
          "p.soft",
          quote ? "The exchange quotes and bids for you here." : "The exchange is not quoting for you here.",
          leftOut,
        ),
        h(
          "div.row",
          this.task.button("Preview", preview),
          h(
            "button",
            { type: "button", onclick: switchTo, class: !quote && "primary" },
            quote ? "Stop quoting" : "Quote for me",
          ),
        ),
      ),
      this.task.alert(),
      this.preview && quoteView(this.preview, this.stretch),
    );
  }
}
