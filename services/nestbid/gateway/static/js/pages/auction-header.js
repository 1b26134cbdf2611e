// Where an auction stands: its phase, its countdown and its terms.

import { h } from "../core/dom.js";
import { now } from "../core/session.js";
import { badge } from "../core/widgets.js";
import { describePhase, isOver, moment, timeLeft } from "../core/words.js";

const STEPS = ["Orders", "Asks", "Rounds", "Result"];
const STEP_OF = { requesting: 0, asking: 1, clearing: 2, updating: 2, ended: 3 };
const SOON_MS = 30_000;

export function phaseBadge(state) {
  return badge(describePhase(state), state.paused ? "warn" : isOver(state) ? "" : "live");
}

export function auctionHeader(state, terms) {
  const at = STEP_OF[state.phase];
  const step = (name, index) =>
    h("li", { class: index < at && "done", "aria-current": index === at && "step" }, name);
  const fixed = terms.rules === "paper" ? "The paper’s rules" : "Efficient rules";
  const rules = terms.guided ? `Guided rules · fee ${terms.guided.fee}` : fixed;
  return [
    h(
      "div.spread",
      h(
        "div",
        h("a.back", { href: "#/" }, "← All auctions"),
        h("div.row", h("h1", state.auction), phaseBadge(state)),
        h(
          "p.soft.small",
          `${rules} · ${terms.currency} · bid step ${terms.bid_step} · ask step ${terms.ask_step}`,
        ),
      ),
      !isOver(state) && state.phase !== "clearing" && clock(state),
    ),
    at !== undefined && h("ol.phases", { "aria-label": "Phases" }, STEPS.map(step)),
  ];
}

function clock({ deadline_ms, paused, phase }) {
  const what = { requesting: "Orders close", asking: "Asks close", updating: "Round closes" }[phase];
  if (paused)
    return h("p.clock.soft.small", "The operator has stopped the clock. Bids and asks still count.");
  if (!deadline_ms)
    return h(
      "p.clock.soft.small",
      `${what} when ${phase === "updating" ? "all have answered" : "the operator says so"}`,
    );
  const leftMs = deadline_ms - now();
  return h(
    "p.clock",
    { role: "timer", class: leftMs < SOON_MS && "soon", title: moment(deadline_ms) },
    h("span.soft.small", leftMs > 0 ? `${what} in` : what),
    h("strong", leftMs > 0 ? timeLeft(leftMs) : "now"),
  );
}
