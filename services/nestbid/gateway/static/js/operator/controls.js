// What the auction is waiting for, and the operator's four commands.

import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { confirm } from "../core/overlays.js";
import { Task } from "../core/widgets.js";
import { count, isOver } from "../core/words.js";

const ENDINGS = {
  settled: "No price moved any more.",
  stalled: "The result did not improve for ten rounds.",
  round_limit: "It reached its limit of rounds.",
};

function situation({ status, orders, asks, awaited }) {
  const none = (number, text) => (number ? "" : ` ${text}`);
  if (status.reopening)
    return {
      title: `More offers are invited: waiting for ${count(awaited, "shop")}`,
      text: "Prices have settled, and shops may add offers for the orders that have no shop.",
      advance: "Close offers",
      effect: "If nobody has added an offer, the auction ends.",
    };
  return {
    requesting: {
      title: "Buyers are placing orders",
      text: "Closing orders shows them to the shops.",
      advance: "Close orders",
      effect: `No order can be added or changed afterwards.${none(orders, "There are no orders yet.")}`,
    },
    asking: {
      title: "Shops are quoting",
      text: "Closing offers starts the first round.",
      advance: "Close offers",
      effect: `No offer can be added or changed afterwards.${none(asks, "There are no offers yet, so the auction would end.")}`,
    },
    clearing: { title: "Working out the winners", text: `The solver has up to ${status.terms.solve_s} s.` },
    updating: {
      title: awaited ? `Waiting for ${count(awaited, "answer")}` : "Everyone has answered",
      text: "The round closes by itself once every losing order and offer has moved or held.",
      advance: "Close round",
      effect: status.terms.guided
        ? "Buyers who have not raised sit this round out, which can fix their bids for good."
        : "Those who have not answered stay at their prices. If no price has moved, the auction ends.",
    },
    ended: { title: `Ended after ${count(status.round, "round")}`, text: ENDINGS[status.ending] },
    cancelled: { title: "Cancelled", text: "Nothing was traded, and nobody pays." },
  }[status.phase];
}

export function controlsCard(path) {
  const task = new Task();
  const command = (body) => call("POST", `${path}/commands`, { body });

  async function cancel() {
    if (
      await confirm(
        "Cancel this auction?",
        "It ends at once with no trades. This cannot be undone.",
        "Cancel auction",
      )
    )
      await command({ action: "cancel" });
  }

  return (report) => {
    const { status } = report;
    const { title, text, advance, effect } = situation(report);
    // With `seq`, an advance that comes late is refused, and does not close the phase after this one.
    const close = async () =>
      (await confirm(`${advance} now?`, effect, advance)) && command({ action: "advance", seq: status.seq });
    return [
      h(
        "section.card.spread.turn",
        h("div", { role: "status" }, h("h2", title), h("p.soft", text)),
        !isOver(status) &&
          h(
            "div.row",
            advance && !status.paused && task.button(advance, close, { class: "primary" }),
            task.button(
              status.paused ? "Resume" : "Pause",
              () => command({ action: status.paused ? "resume" : "pause" }),
              { class: status.paused && "primary" },
            ),
            task.button("Cancel auction", cancel, { class: "danger" }),
          ),
      ),
      task.alert(),
    ];
  };
}
