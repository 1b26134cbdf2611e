import { send } from "../core/api.js";
import { h } from "../core/dom.js";
import { session } from "../core/session.js";
import { field, Task } from "../core/widgets.js";

export function signInPage() {
  const form = { link: "", email: "", isSent: false };
  const [task, mailing] = [new Task(), new Task()];
  task.error = session.problem;

  function signIn() {
    const token = /nb1_[\w-]+/.exec(form.link)?.[0];
    if (!token)
      throw new Error("That is not a sign-in link. Paste all of it, including the part after #token=.");
    location.replace(`#token=${token}`);
  }

  async function mailLink() {
    await send("POST", "sign-in-links", { body: { email: form.email } });
    form.isSent = true;
  }

  return () =>
    h(
      "div.card.stack.sign-in",
      h("span.brand", h("img", { src: "static/icon.svg", alt: "", width: 32, height: 32 }), "nestbid"),
      h("div", h("h1", "Sign in"), h("p.soft", "The exchange for 3D-printing work.")),
      task.alert(),
      mailing.form(
        "form.stack",
        mailLink,
        field("Email", form, "email", { required: true, inputmode: "email", autocomplete: "email" }),
        mailing.alert(),
        form.isSent &&
          h(
            "p.notice",
            { role: "status" },
            "If we know that address, a link is on its way. We send at most one in five minutes.",
          ),
        mailing.submit("Mail me a link"),
      ),
      task.form(
        "form.stack",
        signIn,
        field("Sign-in link or token", form, "link", {
          type: "password",
          required: true,
          help: "Or paste the one that the operator gave you.",
        }),
        h("button", "Sign in"),
      ),
      h(
        "p.soft.small",
        "Running the exchange yourself? Get a link with ",
        h("code.block", "nestbid token new --operator"),
      ),
    );
}
