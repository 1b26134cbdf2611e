// An auction as the operator sees it.

import { h } from "../core/dom.js";
import { Currency, grouped } from "../core/money.js";
import { empty, facts, Stretch, table } from "../core/widgets.js";
import { isOver } from "../core/words.js";
import { allocationCard } from "./allocation.js";
import { chart } from "./charts.js";
import { controlsCard } from "./controls.js";
import { settlementCard } from "./settlement.js";

const ROUND_COLUMNS = [
  ["Round", "lead", (round) => h("strong", `Round ${round.round}`)],
  ["Bids above prices", "number", (round) => grouped(round.surplus)],
  ["Orders served", "number", (round) => round.orders_served],
  ["Winning offers", "number", (round) => round.winning_asks],
  ["Moves before it", "number", (round) => round.moves],
  ["Solved in", "number", (round) => `${round.solve_s.toFixed(2)} s`],
  ["Result", "number", (round) => (round.optimal ? "The best" : `Within ${(100 * round.gap).toFixed(1)}%`)],
];

export function operatorView({ auction, terms }, signal) {
  const path = `auctions/${auction}`;
  const currency = new Currency(terms.currency);
  const [controls, allocation, settlement] = [
    controlsCard(path),
    allocationCard(path, currency, signal),
    settlementCard(path, currency),
  ];
  const stretch = new Stretch();
  let report;

  function tiles() {
    const last = report.status.phase === "cancelled" ? undefined : report.rounds.at(-1);
    const pairs = [
      ["Orders", report.orders.toLocaleString("en")],
      ["Offers", report.asks.toLocaleString("en")],
      ["Orders served", last ? last.orders_served.toLocaleString("en") : "–"],
      ["Bids above prices", last ? currency.show(last.surplus) : "–"],
    ];
    return facts("dl.tiles", pairs, "div.card");
  }

  function rounds() {
    const played = report.rounds;
    if (!played.length)
      return (
        !isOver(report.status) &&
        h(
          "div.card",
          empty("No round yet", "Winners appear here once offers have closed, and charts from round 2."),
        )
      );
    return [
      played.length > 1 &&
        h(
          "div.halves",
          chart(
            `Bids above prices, by round (${currency.code})`,
            played.map((round) => round.surplus),
            false,
          ),
          chart(
            "Orders served by round",
            played.map((round) => round.orders_served),
            true,
          ),
        ),
      allocation(report),
      report.settlement && settlement(report.settlement),
      h(
        "details.card",
        h("summary", "Every round in figures"),
        table(ROUND_COLUMNS, stretch.of(played), (round) => round.round),
        stretch.more(played),
      ),
    ];
  }

  return { update: (event) => (report = event), view: () => [controls(report), tiles(), rounds()] };
}
