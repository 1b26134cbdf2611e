// A buyer's requests: the list, and one request's page.

import { call, download } from "../core/api.js";
import { ownPicture } from "../core/box.js";
import { h } from "../core/dom.js";
import { Live } from "../core/live.js";
import { money } from "../core/money.js";
import { confirm, toast } from "../core/overlays.js";
import { now } from "../core/session.js";
import { badge, card, detail, facts, field, link, table, Task } from "../core/widgets.js";
import { count, describeClosing, describeJob, moment, today } from "../core/words.js";
import { doubtAbout, Guides, readLimit } from "./guide.js";
import { requestPath } from "./request-form.js";

const STATES = {
  open: ["Open", "live"],
  won: ["Won", "good"],
  expired: ["Expired", "warn"],
  withdrawn: ["Withdrawn"],
};

function standing(request, schedules) {
  const { state, amount, currency, reason, explanation, guide, auction } = request;
  const schedule = schedules.find(({ id }) => id === request.schedule);
  const why =
    reason !== "waiting" &&
    `${explanation}${guide ? ` Shops opened at about ${money(guide, currency)}.` : ""}`;
  if (state === "won") return [badge(...STATES.won), detail(`You pay ${money(amount, currency)}`)];
  if (state !== "open") return [badge(...STATES[state]), state === "expired" && detail(why)];
  if (request.withdrawing)
    return [badge("Being withdrawn"), detail("If its auction has begun, its last bid can still win.")];
  const isBidding = auction && auction !== schedule?.auction;
  const next = isBidding ? "Shops are bidding for it now" : schedule && describeClosing(schedule, now());
  return [why ? badge("Not won yet", "warn") : badge(...STATES.open), detail(why), detail(next)];
}

export function requestList(requests, schedules) {
  const name = (each) =>
    h(
      "div.named",
      ownPicture(each),
      h("div", link(requestPath(each.id), each.id), detail(describeJob(each.job))),
    );
  const columns = [
    ["Request", "lead", name],
    ["Your most", "number", (each) => money(each.limit, each.currency)],
    ["Where it stands", "text wide", (each) => standing(each, schedules)],
    [
      "Actions",
      "actions",
      (each) => each.contract && h("div.row", link(`contracts/${each.contract}`, "Follow delivery")),
    ],
  ];
  return table(columns, requests, (each) => each.id);
}

export function requestPage(id, signal) {
  const [path, task, guides] = [requestPath(id), new Task(), new Guides()];
  const live = new Live(signal, (get) => Promise.all([get(path), get("schedules")]));
  let form = null;

  async function save({ schedule, job, files, shapes, drawing, currency }) {
    const limit = readLimit("Price", form.limit, currency);
    const doubt = job && doubtAbout(id, limit, await guides.ask(schedule, job));
    if (doubt && !(await confirm("Is that price right?", doubt, "Yes, save it"))) return;
    const changed = job || form.due ? { ...job, due: form.due || null } : null;
    await call("PUT", path, {
      body: { schedule, limit, job: changed, files, shapes, drawing, note: form.note || null },
    });
    toast("Saved");
    await live.refresh();
  }

  async function withdraw() {
    if (!(await confirm(`Withdraw ${id}?`, "It enters no more auctions.", "Withdraw"))) return;
    await call("DELETE", path);
    await live.refresh();
  }

  function editing(request) {
    form ??= { limit: request.limit, due: request.job?.due, note: request.note };
    return task.form(
      "form.card.stack",
      () => save(request),
      h("h2", "Change it"),
      h(
        "div.fields.wide",
        field(`The most you will pay (${request.currency})`, form, "limit", {
          required: true,
          inputmode: "decimal",
        }),
        field("Needed by", form, "due", { type: "date", min: today() }),
      ),
      field("Note", form, "note", { rows: 2, maxlength: 2000 }),
      h("div.row", task.submit("Save"), task.button("Withdraw", withdraw, { class: "danger" })),
    );
  }

  return () =>
    h(
      "div.stack.narrow",
      h("div", link("", "← Your requests", { class: "back" }), h("h1", id)),
      live.view(([request, { items: schedules }]) => [
        card(
          "Where it stands",
          h("div.named", ownPicture(request), h("div", standing(request, schedules))),
          h("p", describeJob(request.job)),
          facts("dl.facts", [
            ["Your most", money(request.limit, request.currency)],
            ["Sent", moment(request.created_ms)],
            ["Entered", count(request.auctions.length, "auction")],
            request.auctions.length > 0 && [
              "Latest",
              link(`auctions/${request.auctions.at(-1)}`, request.auctions.at(-1)),
            ],
          ]),
          h(
            "div.row",
            request.contract &&
              link(`contracts/${request.contract}`, "Follow delivery", { class: "button primary" }),
            request.drawing && task.button("Download drawing", () => download(`drawings/${request.drawing}`)),
          ),
        ),
        task.alert(),
        request.state === "open" && !request.withdrawing && editing(request),
      ]),
    );
}
