// The orders that a supplier has won, and their files.

import { allPages, download } from "../core/api.js";
import { boxPicture } from "../core/box.js";
import { h } from "../core/dom.js";
import { detail, loading, Stretch, table, Task } from "../core/widgets.js";
import { day, describeParts, recipe } from "../core/words.js";

export function jobsCard(bidder) {
  const [task, stretch] = [new Task(), new Stretch()];
  let jobs = null;

  function files({ order, files: number, step_files }) {
    if (!number) return h("div.row", h("span.soft.small", "No file attached"));
    const one = (_, index) =>
      task.button(
        number > 1 ? `Part ${index + 1}` : "Download STL",
        () => download(`${bidder.path}/jobs/${order}/files/${index + 1}`),
        {
          "aria-label": `Download part ${index + 1} of ${order}`,
        },
      );
    const exact = (part) =>
      task.button(
        number > 1 ? `Part ${part} as STEP` : "Download STEP",
        () => download(`${bidder.path}/jobs/${order}/files/${part}?format=step`),
        { "aria-label": `Download part ${part} of ${order} as STEP` },
      );
    return h("div.row.wraps", Array.from({ length: number }, one), step_files.map(exact));
  }

  const name = ({ order, job }) =>
    h(
      "div.named",
      boxPicture(job),
      h(
        "div",
        h("strong", order),
        job?.parts.map((part) => detail(describeParts([part]))),
      ),
    );
  const columns = [
    ["Order", "lead", name],
    ["Made in", "text", ({ job }) => recipe(job) || "Any"],
    ["Due", "", ({ job }) => (job?.due ? day(job.due) : "Any time")],
    ["Files", "actions", files],
  ];

  return () => {
    if (!jobs && !task.error)
      task.run(async () => (jobs = await allPages(`${bidder.path}/jobs`, bidder.signal)));
    return h(
      "section.card.stack",
      h(
        "div",
        h("h2", "Jobs to print"),
        h(
          "p.soft.small",
          "Files are STL in millimetres, and STEP where the buyer sent that. The operator arranges delivery and payment.",
        ),
      ),
      task.alert(),
      jobs
        ? [
            table(
              columns,
              stretch.of(jobs),
              (job) => job.order,
              (job) => `From your ask “${job.ask}”`,
            ),
            stretch.more(jobs),
          ]
        : loading(),
    );
  };
}
