// Answers each round for the items that have a limit, for as long as the page is open.

import { h } from "../core/dom.js";
import { Task } from "../core/widgets.js";
import { chooseMoves, isAwaited } from "./strategy.js";

// The round has closed, or another tab has made the same move. The next standing says what is left to do.
const OVERTAKEN = ["late", "auction_over", "step_too_small", "wrong_direction", "frozen"];

export class Autobid {
  task = new Task();
  release = null;

  constructor(bidder) {
    this.bidder = bidder;
    bidder.signal.addEventListener("abort", () => this.release?.());
  }

  covers(item) {
    const { limits, handover } = this.bidder;
    return limits.automatic && limits.byId.has(item.id) && !handover.covers(item);
  }

  due() {
    const { standing, signal } = this.bidder;
    if (signal.aborted || standing.phase !== "updating") return [];
    return standing.items.filter((item) => isAwaited(item) && this.covers(item));
  }

  /** It adds no asks, so it lets a reopening pass, unless the supplier is taking part by hand. */
  passes() {
    const { standing, signal } = this.bidder;
    const { reopening, items } = standing;
    const isHandsOff = items.length > 0 && items.every((item) => this.covers(item) && !item.added);
    return !signal.aborted && reopening?.answered === false && isHandsOff;
  }

  consider() {
    this.stayAwake();
    const isDue = () => this.due().length > 0 || this.passes();
    if (!isDue()) return;
    this.task.run(async () => {
      while (isDue()) await this.answer();
    });
  }

  async answer() {
    const { bidder } = this;
    const { standing } = bidder;
    const own = new Set(this.due().map((item) => item.id));
    const moves = chooseMoves(standing, bidder.limits.byId, bidder.currency).filter((move) =>
      own.has(move.id),
    );
    const moved = new Set(moves.map((move) => move.id));
    const due = this.due();
    const holds = due.map((item) => item.id).filter((id) => !moved.has(id));
    const rest = due.length === standing.items.filter(isAwaited).length ? { hold_rest: true } : { holds };
    try {
      await bidder.submitAll("answers", "moves", moves, { round: standing.round }, rest);
    } catch (error) {
      if (!OVERTAKEN.includes(error.code)) throw error;
      await bidder.refresh();
    }
  }

  // Browsers that freeze background tabs to save power take a held lock as a reason not to.
  stayAwake() {
    if (!this.bidder.limits.automatic || this.release) return;
    const held = new Promise((resolve) => (this.release = resolve));
    navigator.locks?.request("nestbid-autobid", { mode: "shared" }, () => held);
  }

  view() {
    const { limits, standing, words } = this.bidder;
    const onchange = ({ target }) => {
      limits.automatic = target.checked;
      limits.save();
      this.consider();
    };
    const without = standing.items.filter((item) => !limits.byId.has(item.id)).length;
    const text = limits.automatic
      ? [
          h("strong", "Keep this page open. "),
          "Bidding stops if you close it, leave it or let the device sleep. ",
        ]
      : `Answers each round with the least move, as far as each ${words.item}’s limit. This page must stay open. `;
    return [
      h(
        "div.auto",
        { class: limits.automatic && "on" },
        h(
          "label.switch",
          h("input", { type: "checkbox", checked: limits.automatic, onchange }),
          "Bid from this page",
        ),
        h(
          "p.small",
          text,
          "Limits stay in this browser. ",
          limits.automatic && without > 0 && `You answer for ${without} with no limit yourself. `,
          limits.automatic &&
            standing.guided &&
            words.route === "asks" &&
            "It adds no offers when more are invited. ",
          !limits.isStored && "This browser cannot store them, so a reload loses them.",
        ),
      ),
      this.task.alert(),
    ];
  }
}
