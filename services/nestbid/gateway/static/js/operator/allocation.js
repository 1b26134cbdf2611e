// Which ask holds which order: a bar for each winning ask, made of its orders' bids.

import { allPages } from "../core/api.js";
import { h } from "../core/dom.js";
import { detail, empty, loading, Stretch, Task } from "../core/widgets.js";
import { count } from "../core/words.js";

const MOST_BLOCKS = 30;
const COLOURS = ["#a9b6ff", "#8fdcc0", "#ffcf87", "#f5a9c0", "#9ad7f5", "#d3b5f5", "#cbe08a", "#ffb49a"];

export function allocationCard(path, currency, signal) {
  const [task, stretch] = [new Task(), new Stretch(20)];
  const colours = new Map();
  let chosenRound = null;
  let loaded = null;

  function colourOf(buyer) {
    if (!colours.has(buyer)) colours.set(buyer, COLOURS[colours.size % COLOURS.length]);
    return colours.get(buyer);
  }

  const bids = (ask) => Number(ask.price) + Number(ask.surplus);

  function holding(ask) {
    const describe = (order) =>
      order.isRest
        ? order.id
        : `${order.id} (${order.listed_as}) of ${order.buyer}: ${currency.show(order.price)}`;
    let blocks = ask.orders;
    if (blocks.length > MOST_BLOCKS) {
      const byBid = blocks.toSorted((a, b) => Number(b.price) - Number(a.price));
      const rest = byBid.slice(MOST_BLOCKS - 1);
      const price = currency.sum(rest.map((order) => order.price));
      blocks = [...byBid.slice(0, MOST_BLOCKS - 1), { id: `${rest.length} more`, price, isRest: true }];
    }
    const share = (part, whole) => `${whole ? (100 * part) / whole : 100}%`;
    const block = (order) =>
      h(
        "span",
        {
          title: describe(order),
          style: {
            flexGrow: 1 + 1000 * (Number(order.price) / (bids(ask) || 1)),
            background: order.isRest ? "#c9cddb" : colourOf(order.buyer),
          },
        },
        order.id,
      );
    return h(
      "div.holding",
      { key: `${ask.supplier} ${ask.id}` },
      h(
        "div",
        h("strong", ask.supplier),
        detail(`${ask.id} at ${currency.show(ask.price)}`),
        detail(`Bids are ${currency.show(ask.surplus)} above that`),
      ),
      h(
        "div.plate",
        {
          role: "img",
          "aria-label": blocks.map(describe).join("; "),
        },
        blocks.map(block),
        h("i", { style: { width: share(Number(ask.price), bids(ask)) } }),
      ),
    );
  }

  function picture({ asks, round }, report) {
    if (!asks.length)
      return empty("No offer wins in this round", "The bids on every build are still below its price.");
    const shown = stretch.of(asks);
    const buyers = [...new Set(shown.flatMap((ask) => ask.orders.map((order) => order.buyer)))].sort();
    const key = (buyer) => h("span.key", h("i", { style: { background: colourOf(buyer) } }), buyer);
    const unserved = report.orders - report.rounds[round - 1].orders_served;
    return [
      shown.map((ask) => holding(ask)),
      stretch.more(asks),
      h(
        "div.row",
        buyers.length <= COLOURS.length && buyers.map(key),
        h("span.key", h("i.price"), "The shop’s price"),
      ),
      h(
        "p.soft.small",
        `Each block is an order, as wide as its share of the bids. ${unserved ? `No winning offer holds the other ${count(unserved, "order")}.` : "Every order is served."}`,
      ),
    ];
  }

  return (report) => {
    const last = report.rounds.length;
    const round = chosenRound ?? last;
    if (loaded?.round !== round && !task.error) {
      task.run(async () => {
        const asks = await allPages(`${path}/rounds/${round}/winners`, signal);
        loaded = { round, asks: asks.sort((a, b) => bids(b) - bids(a)) };
      });
    }
    // At its right end, the slider goes back to following the newest round.
    const oninput = ({ target }) => (chosenRound = target.valueAsNumber < last ? target.valueAsNumber : null);
    return h(
      "section.card.stack",
      h(
        "div.spread",
        h("h2", "Which shop prints which order"),
        h(
          "label.row.small",
          `Round ${round}`,
          last > 1 && h("input", { type: "range", min: 1, max: last, value: String(round), oninput }),
        ),
      ),
      task.alert() || (loaded ? picture(loaded, report) : loading()),
    );
  };
}
