// One auction, live, as the signed-in role sees it.

import { Bidder } from "../bidding/bidder.js";
import { buyerView } from "../buyer/view.js";
import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { session } from "../core/session.js";
import { follow } from "../core/stream.js";
import { empty, loading, Task } from "../core/widgets.js";
import { operatorView } from "../operator/view.js";
import { supplierView } from "../supplier/view.js";
import { auctionHeader } from "./auction-header.js";

export function auctionPage(auction, signal) {
  const task = new Task();
  let status, state, screen;

  task.run(async () => {
    status = await call("GET", `auctions/${auction}`, { signal });
    const { role } = session.me;
    screen = role === "operator" ? operatorView(status, signal) : participantView(role, status, signal);
    await follow(auction, signal, (event) => {
      state = event.status ?? event;
      screen.update(event);
    });
  });

  return () => {
    if (state) return h("div.stack", auctionHeader(state, status.terms), task.alert(), screen.view());
    if (!task.error) return loading();
    return h(
      "div.card",
      { role: "alert" },
      empty(task.error, h("a", { href: "#/auctions" }, "Go to the auctions")),
    );
  };
}

function participantView(role, status, signal) {
  const bidder = new Bidder(status, signal);
  const view = (role === "buyer" ? buyerView : supplierView)(bidder);
  return { view, update: (standing) => bidder.update(standing) };
}
