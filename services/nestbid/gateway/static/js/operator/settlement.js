// Who pays and who is paid.

import { download } from "../core/api.js";
import { h } from "../core/dom.js";
import { grouped } from "../core/money.js";
import { badge, detail, empty, facts, Stretch, table, Task } from "../core/widgets.js";

export function settlementCard(path, currency) {
  const [task, stretch] = [new Task(), new Stretch()];
  const amount = (name) => (line) => grouped(line[name]);
  const columns = [
    [
      "Participant",
      "lead",
      (line) => [
        h("strong", line.participant),
        detail(`${line.role === "buyer" ? "pays for" : "is paid for"} ${line.id}`),
        line.revoked && badge("Revoked"),
      ],
    ],
    ["Price", "number", amount("price")],
    ["Given back", "number", amount("rebate")],
    [`Amount (${currency.code})`, "number", amount("amount")],
  ];
  const exportAs = (format, text) => task.button(text, () => download(`${path}/settlement?format=${format}`));

  return ({ lines, paid_by_buyers, paid_to_suppliers, kept_by_platform }) =>
    h(
      "section.card.stack",
      h(
        "div.spread",
        h("h2", "Settlement"),
        h("div.row", exportAs("csv", "Export CSV"), exportAs("xlsx", "Export xlsx")),
      ),
      task.alert(),
      facts("dl.facts", [
        ["Buyers pay", currency.show(paid_by_buyers)],
        ["Shops receive", currency.show(paid_to_suppliers)],
        ["The exchange keeps", currency.show(kept_by_platform)],
      ]),
      lines.length
        ? table(
            columns,
            stretch.of(lines),
            (line) => `${line.participant} ${line.id}`,
            (line) => `Build ${line.trade}`,
          )
        : empty("Nothing traded", "No build’s bids reached its price."),
      stretch.more(lines),
    );
}
