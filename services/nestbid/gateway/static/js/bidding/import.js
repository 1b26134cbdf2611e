// Reads a spreadsheet through the gateway, and shows its rows before any of them is placed.

import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { grouped } from "../core/money.js";
import { toast } from "../core/overlays.js";
import { button, Stretch, table, Task } from "../core/widgets.js";
import { count } from "../core/words.js";

const MAX_TABLE_MIB = 12;

export const isTable = (file) => /\.(csv|tsv|txt|xlsx|xlsm|xls|ods)$/i.test(file.name);
export const IMPORT_NOTE =
  "A table is read by the gateway, in memory. Its limit column comes straight back to this browser and is never stored, " +
  "logged or passed to the auction. To keep limits off the network too, leave that column out and type them here.";

function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read.`));
    reader.readAsDataURL(file);
  });
}

export class Import {
  task = new Task();
  stretch = new Stretch(10);

  constructor(bidder, describe) {
    Object.assign(this, { bidder, describe, route: bidder.words.route });
  }

  async read(file, files = []) {
    if (file.size > MAX_TABLE_MIB * 2 ** 20)
      throw new Error(`${file.name} is larger than the limit of ${MAX_TABLE_MIB} MiB.`);
    const found = await call("POST", `${this.bidder.path}/imports`, {
      body: { name: file.name, content: await base64(file), files },
    });
    this.bidder.drafts.table = {
      name: file.name,
      rows: found[this.route],
      limits: found.limits,
      warnings: found.warnings,
    };
    this.task.error = null;
  }

  async place() {
    const { bidder } = this;
    const { rows } = bidder.drafts.table;
    // First, so that a reload while the rows are on their way does not lose them.
    bidder.limits.set(rows.map((row) => [row.id, this.limitOf(row)]).filter(([, limit]) => limit));
    await bidder.submitAll(
      this.route,
      this.route,
      rows.map((row) => bidder.forThisAuction(row)),
    );
    bidder.drafts.table = null;
    await bidder.handover.keepUp();
    toast(`Placed ${count(rows.length, bidder.words.item)}`);
  }

  limitOf({ id }) {
    const { limits } = this.bidder.drafts.table;
    return Object.hasOwn(limits, id) ? limits[id] : "";
  }

  view() {
    const { drafts, words, currency, standing } = this.bidder;
    if (!drafts.table) return null;
    const { name, rows, warnings } = drafts.table;
    const placed = new Set(standing.items.map((item) => item.id));
    const replaced = rows.filter((row) => placed.has(row.id)).length;
    const notes = [
      ...warnings,
      replaced > 0 && `This replaces ${count(replaced, words.item)} of the same name.`,
    ].filter(Boolean);
    const columns = [
      ["Name", "lead", this.describe],
      [`Opening ${words.price} (${currency.code})`, "number", (row) => grouped(row.price)],
      ["Private limit", "number", (row) => grouped(this.limitOf(row))],
    ];
    return h(
      "section.card.stack",
      { "aria-label": "Table to import", tabindex: -1, mount: (element) => element.focus() },
      h(
        "div.spread",
        h("div", h("h2", `Check ${name}`), h("p.soft.small", "Nothing is placed yet.")),
        h(
          "div.row",
          this.task.button(`Place ${count(rows.length, words.item)}`, () => this.place(), {
            class: "primary",
          }),
          button("Discard", () => this.task.busy || (drafts.table = null)),
        ),
      ),
      this.task.alert(),
      notes.length > 0 && h("p.notice.warn", notes.join("\n")),
      table(columns, this.stretch.of(rows), (row) => row.id),
      this.stretch.more(rows),
    );
  }
}
