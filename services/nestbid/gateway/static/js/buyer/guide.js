// The price guide, and the doubts that it raises about a limit.

import { call } from "../core/api.js";
import { redraw } from "../core/dom.js";
import { Currency, grouped, money } from "../core/money.js";

const NONE = { basis: "none" };

/** Asks once for each job. A job that is still being typed has no guide. */
export class Guides {
  asked = new Map();
  answers = new Map();

  ask(schedule, job) {
    const body = { schedule, job: { ...job, due: null, colour: null, finish: null } };
    const key = JSON.stringify(body);
    if (!this.asked.has(key)) {
      const isWhole = job.parts.every((part) => part.volume_mm3 > 0 && part.quantity > 0);
      const answer = isWhole
        ? call("POST", "price-guides", { body }).catch(() => NONE)
        : Promise.resolve(NONE);
      this.asked.set(key, answer);
      answer.then((guide) => (this.answers.set(answer, guide), redraw()));
    }
    return this.asked.get(key);
  }

  known(schedule, job) {
    return this.answers.get(this.ask(schedule, job)) ?? NONE;
  }
}

export function describeGuide({ basis, low, high, currency }) {
  if (basis === "none") return "";
  const range =
    low === high ? `about ${money(low, currency)}` : `${grouped(low)} to ${money(high, currency)}`;
  return basis === "trades" ? `Such work has lately cost ${range}.` : `By the price list, expect ${range}.`;
}

export function readLimit(name, text, code) {
  const currency = new Currency(code);
  try {
    return currency.format(currency.parse(text));
  } catch (error) {
    throw new Error(`${name}: ${error.message}`);
  }
}

export function doubtAbout(name, limit, guide) {
  const way =
    Number(limit) < Number(guide.doubt_below)
      ? "below"
      : Number(limit) > Number(guide.doubt_above) && "above";
  return (
    way && `${money(limit, guide.currency)} for ${name} is far ${way} the usual. ${describeGuide(guide)}`
  );
}
