// Hands a participant's limits over to the hosted proxy, which then bids with the page closed.

import { allPages, call } from "../core/api.js";
import { h } from "../core/dom.js";
import { toast } from "../core/overlays.js";
import { Task } from "../core/widgets.js";

export const isHostedOffer = ({ id, orders }) => Boolean(orders) && id.startsWith("auto-");

export class Handover {
  task = new Task();
  handed = new Set();
  requests = new Map();

  constructor(bidder, { terms }) {
    this.bidder = bidder;
    const { path, signal, limits } = bidder;
    this.task.run(async () => {
      const found = await call("GET", `${path}/handover`, { signal }).catch(() => ({ limits: {} }));
      this.handed = new Set(Object.keys(found.limits));
      limits.set(Object.entries(found.limits));
      if (!terms.schedule || bidder.role !== "buyer") return;
      const open = await allPages("requests?state=open", signal);
      const { items: won } = await call("GET", "requests?state=won&count=1000", { signal });
      this.requests = new Map([...open, ...won].map((request) => [request.order, request.id]));
    });
  }

  nameOf = ({ id }) => this.requests.get(id) ?? id;

  /** The exchange placed it, for a request or a machine. */
  isOurs = (item) => isHostedOffer(item) || /^request-[0-9a-f]{12}$/.test(item.id);

  covers = (item) => this.isOurs(item) || this.handed.has(item.id);

  async send(items) {
    const { path, limits } = this.bidder;
    const body = { limits: Object.fromEntries(items.map(({ id }) => [id, limits.text(id)])) };
    await call("PUT", `${path}/handover`, { body });
    this.handed = new Set(items.map(({ id }) => id));
  }

  limited() {
    const { standing, limits } = this.bidder;
    return standing.items.filter((item) => limits.byId.has(item.id) && !this.isOurs(item));
  }

  /** Once it has taken over, the proxy gets each new or changed limit. */
  async keepUp() {
    if (this.handed.size) await this.send(this.limited());
  }

  view() {
    const { words, limits, standing } = this.bidder;
    const start = async () => {
      if (!this.limited().length) throw new Error(`First give an ${words.item} a private limit.`);
      await this.send(this.limited());
      limits.automatic = false;
      limits.save();
      toast("Handed over");
    };
    const left = standing.items.filter((item) => !this.covers(item)).length;
    const [action, text] = this.handed.size
      ? [
          this.task.button("Take back", () => this.send([])),
          left
            ? `The exchange bids for those with a limit. You still answer for ${left} yourself.`
            : "The exchange bids for you, as far as your limits. You can close this page.",
        ]
      : [
          this.task.button("Let the exchange bid for me", start),
          "It keeps your limits apart from the auction, and bids as far as them. You can then close this page.",
        ];
    return [
      h("div.auto", { class: this.handed.size > 0 && "handed" }, action, h("p.small", text)),
      this.task.alert(),
    ];
  }
}
