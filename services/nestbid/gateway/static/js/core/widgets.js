// The pieces that every page is made of.

import { h, redraw } from "./dom.js";

/** Runs one piece of work at a time, and remembers how the last one failed. */
export class Task {
  busy = false;
  error = null;
  queued = Promise.resolve();

  async run(work) {
    if (this.busy) return;
    Object.assign(this, { busy: true, error: null });
    redraw();
    try {
      await work();
    } catch (error) {
      if (error.name !== "AbortError") this.error = error.message;
    }
    this.busy = false;
    redraw();
  }

  /** For work that must not be dropped just because earlier work is still running. */
  queue(work) {
    this.queued = this.queued.then(() => this.run(work));
  }

  alert() {
    const mount = (element) => element.scrollIntoView({ block: "nearest" });
    const dismiss = button("×", () => (this.error = null), { class: "quiet", "aria-label": "Dismiss" });
    return this.error && h("div.notice.bad", { mount }, h("p", { role: "alert" }, this.error), dismiss);
  }

  /** It stays focusable while busy, so that the keyboard does not lose its place. */
  button(text, work, props = {}) {
    return button(text, () => this.run(work), { "aria-disabled": this.busy, ...props });
  }

  submit(text) {
    return h("button.primary", { "aria-disabled": this.busy }, text);
  }

  form(tag, work, ...children) {
    return h(tag, { onsubmit: (event) => (event.preventDefault(), this.run(work)) }, ...children);
  }
}

export const button = (text, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, text);
export const badge = (text, tone) => h("span.badge", { class: tone }, text);
export const empty = (title, text) => h("p.empty", h("strong", title), text);
export const loading = () => h("p.empty", { role: "status" }, "Loading…");
export const detail = (text) => text && h("span.soft.small.block", text);
export const bound = (state, name) => ({
  value: String(state[name] ?? ""),
  oninput: (event) => (state[name] = event.target.value),
});

/** A labelled input for `state[name]`. `choices` makes it a select, `rows` a text area, and `hints` offers values. */
export function field(label, state, name, { help, choices, hints, id = `field-${name}`, ...props } = {}) {
  const shared = { id, ...bound(state, name), "aria-describedby": help && `${id}-help`, ...props };
  return h(
    "div.field",
    h("label", { for: id }, label),
    choices
      ? h(
          "select",
          shared,
          choices.map(([value, text]) => h("option", { value }, text)),
        )
      : props.rows
        ? h("textarea", shared)
        : h("input", { autocomplete: "off", list: hints && `${id}-hints`, ...shared }),
    hints &&
      h(
        "datalist",
        { id: `${id}-hints` },
        hints.map((value) => h("option", { value })),
      ),
    help && h("span.soft.small", { id: `${id}-help` }, help),
  );
}

export function tick(label, state, name, onchange = () => {}) {
  const change = ({ target }) => onchange((state[name] = target.checked));
  return h(
    "label.tick",
    h("input", { type: "checkbox", checked: Boolean(state[name]), onchange: change }),
    label,
  );
}

export const card = (title, ...content) =>
  h("section.card.stack", { "aria-label": title }, h("h2", title), ...content);
export const link = (path, text, props) => h("a", { href: `#/${path}`, ...props }, text);

export function facts(tag, pairs, itemTag = "div") {
  return h(
    tag,
    pairs.filter(Boolean).map(([name, value]) => h(itemTag, h("dt", name), h("dd", value))),
  );
}

/** A column is [heading, class, cell]. `groupOf` puts a heading above each run of rows. */
export function table(columns, rows, keyOf, groupOf = () => null) {
  columns = columns.filter(Boolean);
  const isLabelled = (kind) => kind !== "lead" && kind !== "actions";
  const heading = ([text, kind]) =>
    h("th", { class: kind, scope: "col" }, text === "Actions" ? h("span.unseen", text) : text);
  const body = rows.flatMap((row, index) => {
    const group = groupOf(row);
    const cells = columns.map(([text, kind, cell]) =>
      h("td", { class: kind, "data-label": isLabelled(kind) && text }, cell(row)),
    );
    const line = h("tr", { key: `row ${keyOf(row)}` }, cells);
    if (group === null || (index && group === groupOf(rows[index - 1]))) return [line];
    return [h("tr.group", { key: `group ${group}` }, h("th", { colspan: columns.length }, group)), line];
  });
  return h("table", h("thead", h("tr", columns.map(heading))), h("tbody", body));
}

/** Shows a long list a stretch at a time. */
export class Stretch {
  constructor(step = 50) {
    this.step = this.shown = step;
  }

  of(rows) {
    return rows.slice(0, this.shown);
  }

  more(rows) {
    const text = `Showing ${this.shown} of ${rows.length.toLocaleString("en")}`;
    const more = button("Show more", () => (this.shown += Math.max(50, 2 * this.step)));
    return rows.length > this.shown && h("div.spread.more", h("strong.small", text), more);
  }
}

export function dropZone(title, help, onFiles) {
  const mark = (isOver) => (event) => {
    event.preventDefault();
    event.currentTarget.classList.toggle("over", isOver);
  };
  const ondrop = (event) => {
    mark(false)(event);
    onFiles([...event.dataTransfer.files]);
  };
  const onchange = ({ target }) => {
    onFiles([...target.files]);
    target.value = "";
  };
  const input = h("input.unseen", { type: "file", multiple: true, onchange });
  return h(
    "label.drop",
    { ondragover: mark(true), ondragleave: mark(false), ondrop },
    input,
    h("strong", title),
    detail(help),
  );
}
