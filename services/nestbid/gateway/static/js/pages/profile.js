// A participant's details, as it or the operator edits them.

import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { Live } from "../core/live.js";
import { toast } from "../core/overlays.js";
import { session } from "../core/session.js";
import { field, Task, tick } from "../core/widgets.js";

export function profilePage(participant, signal) {
  const path = participant ? `participants/${participant}/profile` : "profile";
  const [task, loaded] = [new Task(), new Live(signal, (get) => get(path), false)];
  const isOperators = session.me.role === "operator" && !participant;
  const save = async () => {
    await call("PUT", path, { body: loaded.value });
    toast("Saved");
  };
  const note = isOperators
    ? "You get mail when a buyer reports a problem, or work is overdue."
    : "Only the operator sees these, and the other side of an order once it is won.";

  return () =>
    loaded.view((form) => {
      const line = (label, name, props) => field(label, form, name, { maxlength: 200, ...props });
      return task.form(
        "form.card.stack.narrow",
        save,
        h("div", h("h1", participant ? `Details of ${participant}` : "Your details"), h("p.soft", note)),
        line("Email", "email", { inputmode: "email", autocomplete: "email" }),
        !isOperators && [
          h(
            "div.fields.wide",
            line("Company", "company", { autocomplete: "organization" }),
            line("Contact", "contact", { autocomplete: "name" }),
            line("Phone", "phone", { type: "tel" }),
            line("Tax number", "tax_number"),
          ),
          field("Address", form, "address", {
            rows: 4,
            maxlength: 2000,
            help: "A buyer’s parts are delivered here.",
          }),
          tick("Send mail when an auction waits for an answer by hand", form, "turn_mail"),
        ],
        task.alert(),
        h("div.row", task.submit("Save details")),
      );
    });
}
