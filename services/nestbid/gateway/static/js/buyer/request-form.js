// Turns dropped files into requests: one for each file, unless the buyer groups them.

import { call, newKey } from "../core/api.js";
import { h, redraw } from "../core/dom.js";
import { confirm, toast } from "../core/overlays.js";
import { session } from "../core/session.js";
import { inTab } from "../core/storage.js";
import { button, detail, dropZone, field, Task, tick } from "../core/widgets.js";
import { count, describeTiming, today, whatWeKeep } from "../core/words.js";
import { describeGuide, doubtAbout, Guides, readLimit } from "./guide.js";
import { asWork, FORMATS, partCard, SHOWN, typedPart, uploadedParts } from "./parts.js";

const MAX_DRAWING_MIB = 32;
const draftOf = (id, parts) => ({ key: newKey(), id, limit: "", note: "", parts });
export const requestPath = (id) => `requests/${encodeURIComponent(id)}`;

export class RequestForm {
  reading = new Task();
  sending = new Task();
  guides = new Guides();
  progress = "";

  constructor(signal, onSent) {
    const key = `drafts/${session.me.participant}/requests`;
    Object.assign(this, { onSent, state: inTab.get(key, { drafts: [], choice: "" }) });
    const keep = () => inTab.set(key, this.state);
    addEventListener("pagehide", keep, { signal });
    signal.addEventListener("abort", keep);
  }

  async take(files) {
    const failures = [];
    for (const file of files) {
      this.progress = `Measuring ${file.name}…`;
      redraw();
      await this.takeFile(file).catch((error) => failures.push(error.message));
    }
    if (failures.length) throw new Error(failures.join("\n"));
  }

  /** A zip stands for the files in it. Any other file is one piece of work. */
  async takeFile(file) {
    const parts = await uploadedParts(file);
    const stem = file.name
      .replace(/\.\w+$/, "")
      .slice(0, 52)
      .replace(/^\.*$/, "part");
    const groups = /\.zip$/i.test(file.name) ? parts.map((part) => [part]) : [parts];
    for (const [index, own] of groups.entries())
      await this.add(groups.length > 1 ? `${stem} ${index + 1}` : stem, own);
  }

  async add(name, parts) {
    const isTaken = async (id) =>
      this.state.drafts.some((each) => each.id === id) ||
      call("GET", requestPath(id)).then(Boolean, () => false);
    let id = name;
    for (let number = 2; await isTaken(id); number += 1) id = `${name} (${number})`;
    this.state.drafts.push({ ...draftOf(id, parts), sameAs: id !== name && name });
  }

  /** What will be sent. A group has its own name and limit, and the parts of all. */
  requests() {
    const { state } = this;
    state.drafts = state.drafts.filter((each) => each.parts.length);
    if (!state.grouped || state.drafts.length < 2) return state.drafts;
    state.group ??= draftOf(`${state.drafts[0].id.slice(0, 50)} and others`, []);
    return [Object.assign(state.group, { parts: state.drafts.flatMap((each) => each.parts) })];
  }

  work(draft) {
    const [material, process] = this.state.choice ? JSON.parse(this.state.choice) : [];
    return asWork(draft.parts, { ...this.state, material, process });
  }

  async send(schedule) {
    const { state } = this;
    if (this.reading.busy) throw new Error("Wait until the files have been measured.");
    const drafts = this.requests();
    const [bodies, doubts] = [new Map(), []];
    for (const draft of drafts) {
      const id = (draft.id = draft.id.trim());
      if (/\/|^\.*$/.test(id)) throw new Error(`${id}: a name cannot hold a slash, or be only dots.`);
      if (bodies.has(id)) throw new Error(`Two of these are called ${id}. Give each its own name.`);
      const [work, limit] = [this.work(draft), readLimit(id, draft.limit, schedule.terms.currency)];
      doubts.push(doubtAbout(id, limit, await this.guides.ask(schedule.id, work.job)));
      bodies.set(id, {
        schedule: schedule.id,
        limit,
        ...work,
        note: draft.note || null,
        drawing: draft.drawing?.id,
      });
    }
    const text = doubts.filter(Boolean).slice(0, 10).join(" ");
    if (text && !(await confirm("Is that price right?", text, "Yes, send it"))) return;
    for (const draft of drafts) {
      const options = { body: bodies.get(draft.id), headers: { "If-None-Match": "*" } };
      await call("PUT", requestPath(draft.id), options).catch((error) => {
        throw new Error(
          error.code === "request_exists"
            ? `${error.message} Choose another name.`
            : `${draft.id}: ${error.message}`,
        );
      });
      state.drafts = state.drafts.filter((each) => !draft.parts.includes(each.parts[0]));
    }
    Object.assign(state, { group: null, grouped: false });
    toast(`Sent ${count(drafts.length, "request")}. You can close this page.`);
    await this.onSent();
  }

  attachments(draft) {
    const onchange = ({ target }) => {
      const [file] = target.files;
      target.value = "";
      this.reading.queue(async () => {
        if (file.size > MAX_DRAWING_MIB * 2 ** 20)
          throw new Error(`A drawing can take up to ${MAX_DRAWING_MIB} MiB.`);
        draft.drawing = { name: file.name, ...(await call("POST", "drawings", { body: file })) };
      });
    };
    const chooser = h("input", {
      type: "file",
      accept: ".pdf,.png,.jpg,.jpeg",
      id: `drawing-${draft.key}`,
      onchange,
    });
    return h(
      "details",
      h("summary.small", draft.note || draft.drawing ? "Note and drawing" : "Add a note or a drawing"),
      h(
        "div.stack",
        field("Note", draft, "note", {
          id: `note-${draft.key}`,
          rows: 2,
          maxlength: 2000,
          help: "Only the shop that wins sees these.",
        }),
        draft.drawing
          ? h(
              "div.row",
              draft.drawing.name,
              button("Remove drawing", () => (draft.drawing = null), { class: "quiet danger" }),
            )
          : h(
              "div.field",
              h("label", { for: `drawing-${draft.key}` }, "Drawing (PDF, PNG or JPEG)"),
              chooser,
            ),
      ),
    );
  }

  draftView(draft, schedule) {
    const guide = this.guides.known(schedule.id, this.work(draft).job);
    const ownerOf = (part) => this.state.drafts.find((each) => each.parts.includes(part)).parts;
    return h(
      "div.stack.draft",
      { key: draft.key, role: "group", "aria-label": draft.id },
      draft.parts.map((part) => partCard(part, ownerOf(part), this.reading, true)),
      h(
        "div.fields.wide",
        field("Name", draft, "id", {
          id: `name-${draft.key}`,
          required: true,
          maxlength: 64,
          help: draft.sameAs ? `You already have a request called ${draft.sameAs}.` : "Shops do not see it.",
        }),
        field(`The most you will pay (${schedule.terms.currency})`, draft, "limit", {
          id: `limit-${draft.key}`,
          required: true,
          inputmode: "decimal",
          help: `For all its pieces, delivered. ${describeGuide(guide)}`,
        }),
      ),
      this.attachments(draft),
    );
  }

  view(schedules, { materials }) {
    const { state, reading, sending } = this;
    const schedule = schedules.find(({ id }) => id === state.schedule) ?? schedules[0];
    const choices = materials.map(({ name, process }) => [
      JSON.stringify([name, process]),
      process ? `${name} (${process})` : name,
    ]);
    if (choices.length === 1) state.choice = choices[0][0];
    state.schedule = schedule.id;
    const drafts = this.requests();
    const byHand = () => reading.queue(() => this.add("part", [typedPart()]));
    return sending.form(
      "form.card.stack",
      () => this.send(schedule),
      h("h2", "What do you need printed?"),
      dropZone(
        reading.busy ? this.progress : "Drop part files here, or choose them",
        `${FORMATS}, or a zip of them. Each file becomes a request.`,
        (files) => reading.queue(() => this.take(files)),
      ),
      reading.alert(),
      !drafts.length && h("div", button("I have no file: type its size", byHand, { class: "quiet" })),
      drafts.length > 0 && [
        h(
          "div.fields",
          field("Material", state, "choice", {
            required: choices.length > 0,
            choices: [["", choices.length ? "Choose…" : "Any"], ...choices],
          }),
          field("Colour", state, "colour", { maxlength: 64, placeholder: "Any" }),
          field("Finish", state, "finish", { maxlength: 64, placeholder: "None" }),
          field("Needed by", state, "due", { type: "date", min: today() }),
          schedules.length > 1 &&
            field("Auction", state, "schedule", {
              choices: schedules.map((each) => [each.id, `${each.id}, ${describeTiming(each)}`]),
            }),
        ),
        state.drafts.length > 1 &&
          tick("Keep these together: one price, and one shop for all", state, "grouped"),
        drafts.map((draft) => this.draftView(draft, schedule)),
        drafts.some((draft) => draft.parts.some((part) => part.stored)) && tick(SHOWN, state, "shown"),
        detail(
          `The exchange bids for you from the lowest price up, and never past yours. ${whatWeKeep(schedule.terms)}`,
        ),
        sending.alert(),
        h(
          "div.row",
          sending.submit(drafts.length > 1 ? `Send ${drafts.length} requests` : "Send request"),
          button("Clear", () => Object.assign(state, { drafts: [], group: null })),
        ),
      ],
    );
  }
}
