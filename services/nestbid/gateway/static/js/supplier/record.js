import { facts } from "../core/widgets.js";

export const recordFacts = (record) =>
  facts("dl.facts", [
    ["Orders won", record.contracts],
    ["Shipped on time", record.on_time],
    ["Shipped late", record.late],
    ["Declined", record.declined],
    ["Not accepted in time", record.lapsed],
    ["With a problem", record.problems],
  ]);
