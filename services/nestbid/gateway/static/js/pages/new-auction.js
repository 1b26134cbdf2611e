import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { field, Task } from "../core/widgets.js";

export const NAME = {
  required: true,
  maxlength: 48,
  pattern: "[a-z0-9][a-z0-9\\-]*",
  title: "Lower-case letters, digits and hyphens",
  help: "Lower-case letters, digits and hyphens.",
  autocapitalize: "none",
};
const UNIT_S = { s: 1, m: 60, min: 60, h: 3600, d: 86_400 };
const RULES = [
  ["guided", "Guided"],
  ["efficient", "Efficient"],
  ["paper", "The paper’s"],
];
// Each with its label, its default and its help.
const GUIDED = {
  fee: ["Fee", "5%", "Of each winning ask, out of its surplus."],
  supplier_share: ["Supplier’s share", "50%", "Of the surplus that the fee leaves."],
  supplier_cap: ["Supplier’s cap", "15%", "The most that its share adds to an ask."],
  volume_weight: ["Weight of volume", "50%", "In guide prices. The rest goes equally."],
  forgiven_rounds: ["Rounds forgiven", "1", "That a buyer may sit out."],
  silent_rounds: ["Silent rounds", "2", "After these, nobody waits for a supplier."],
  reopenings: ["Reopenings", "3", "The most times that suppliers may add asks."],
  asks_per_slot: ["Asks for each slot", "20", "That one reopening takes."],
};
const LABELS = {
  ...Object.fromEntries(Object.entries(GUIDED).map(([name, [label]]) => [name, label])),
  requesting_s: "Time for orders",
  asking_s: "Time for asks",
  round_s: "Time for each round",
  solve_s: "Solver’s time",
  max_rounds: "Most rounds",
};

function seconds(form, name) {
  const text = form[name].trim().toLowerCase();
  if (text === "") return null;
  const [, number, unit] = /^(\d+(?:\.\d+)?) ?(s|m|min|h|d)$/.exec(text) ?? [];
  if (!number) throw new Error(`${LABELS[name]}: write a length such as 90s, 5m, 2h or 3d.`);
  return Number(number) * UNIT_S[unit];
}

export function newAuctionPage() {
  const task = new Task();
  const form = { id: "", currency: "EUR", rules: "guided", bid_step: "", ask_step: "", platform_share: "1" };
  const guided = Object.fromEntries(Object.entries(GUIDED).map(([name, [, usual]]) => [name, usual]));
  const isGuided = () => form.rules === "guided";
  const usualStep = () => (isGuided() ? "20%" : "10%");
  Object.assign(form, { requesting_s: "", asking_s: "", round_s: "5m", solve_s: "10s", max_rounds: "" });

  async function open() {
    const { id, ...terms } = form;
    for (const name of ["requesting_s", "asking_s", "round_s", "solve_s"]) terms[name] = seconds(form, name);
    Object.assign(terms, {
      currency: form.currency.toUpperCase(),
      max_rounds: form.max_rounds ? Number(form.max_rounds) : null,
    });
    for (const name of ["bid_step", "ask_step"]) terms[name] = form[name].trim() || usualStep();
    if (isGuided()) Object.assign(terms, { guided, platform_share: "1" });
    await call("POST", "auctions", { body: { id, terms } }).catch((error) => {
      if (error.code === "auction_exists")
        throw new Error(`There is an auction called ${id} already. Choose another name.`);
      const named = error.message.replace(/terms(\.guided)?(\.|: )/g, "");
      throw new Error(named.replace(/(?<=^|; )\w+(?=: | must )/g, (name) => LABELS[name] ?? name));
    });
    location.hash = `#/auctions/${id}`;
  }

  const length = (name) => field(LABELS[name], form, name, { placeholder: "No deadline" });
  const group = (title, text, ...fields) =>
    h("section.card.stack", h("div", h("h2", title), h("p.soft.small", text)), h("div.fields.wide", fields));

  return () =>
    task.form(
      "form.stack.narrow",
      open,
      h("div", h("a.back", { href: "#/" }, "← All auctions"), h("h1", "New auction")),
      group(
        "Basics",
        "Every participant can see these. Nothing here can change once the auction is open.",
        field("Name", form, "id", NAME),
        field("Currency", form, "currency", { required: true, maxlength: 3 }),
        field("Rules", form, "rules", { choices: RULES }),
      ),
      group(
        "Timing",
        "Such as 90s, 5m, 2h or 3d. With no deadline, you close the phase yourself.",
        length("requesting_s"),
        length("asking_s"),
        length("round_s"),
      ),
      group(
        "Prices",
        `A step is the least move: an amount, or a percentage of the ${isGuided() ? "current" : "opening"} price.`,
        field("Bid step", form, "bid_step", { placeholder: usualStep() }),
        field("Ask step", form, "ask_step", { placeholder: usualStep() }),
        !isGuided() &&
          field("Platform’s share", form, "platform_share", {
            required: true,
            help: "Of the surplus, from 0 to 1. The rest goes back as rebates.",
          }),
      ),
      isGuided() &&
        group(
          "Guided rules",
          "You take a fee, the supplier a share, and the rest of each trade’s surplus goes back to its buyers.",
          Object.entries(GUIDED).map(([name, [label, , help]]) =>
            field(label, guided, name, { required: true, help }),
          ),
        ),
      group(
        "Bounds",
        "The auction ends by itself after a round in which no price moves.",
        field(LABELS.max_rounds, form, "max_rounds", {
          type: "number",
          min: 1,
          max: 10_000,
          placeholder: form.rules === "paper" ? "40" : "200",
        }),
        field(LABELS.solve_s, form, "solve_s", { required: true, help: "For each round." }),
      ),
      task.alert(),
      h("div.row", task.submit("Open auction")),
    );
}
