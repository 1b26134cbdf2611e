import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { field, link, Task } from "../core/widgets.js";
import { group, NAME, TermsForm } from "../operator/terms-form.js";

export function newAuctionPage() {
  const [task, form, terms] = [new Task(), { id: "" }, new TermsForm({ round_s: 300 }, false)];

  async function open() {
    const { id } = form;
    await call("POST", "auctions", { body: { id, terms: terms.read() } }).catch((error) => {
      if (error.code === "auction_exists")
        throw new Error(`There is an auction called ${id} already. Choose another name.`);
      throw TermsForm.reworded(error);
    });
    location.hash = `#/auctions/${id}`;
  }

  return () =>
    task.form(
      "form.stack.narrow",
      open,
      h("div", link("auctions", "← All auctions", { class: "back" }), h("h1", "New auction")),
      group(
        "Basics",
        "Every participant can see these. Nothing here can change once the auction is open.",
        field("Name", form, "id", NAME),
        terms.basics(),
      ),
      terms.view(),
      task.alert(),
      h("div.row", task.submit("Open auction")),
    );
}
