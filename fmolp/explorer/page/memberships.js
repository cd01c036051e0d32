// A card for each objective: its membership as a chart and as typed points, and its goal, weight and shape.

import { controlGroup } from "./controls.js";
import { CurveChart } from "./curve.js";
import { titled } from "./drawing.js";
import { html, messagePlace, showIn } from "./elements.js";
import { carried, removable, split } from "./points.js";

const SENSES = { min: "minimise", max: "maximise", near: "near its goal" };
// The memberships of the fewest points that make a table.
const LEVELS = { min: ["1", "0"], max: ["0", "1"], near: ["0", "1", "0"] };

const asText = (points) => points.map((point) => point.map(String));

class Card {
  #session;
  #rows = html("div");
  #note = html("p", { class: "note" });

  /** `index` is the objective's place in the answer. `position` is its place in the instance, if it has one. */
  constructor(session, index, roomy) {
    this.#session = session;
    this.index = index;
    const { name, sense, position } = this.#objective;
    const own = position !== null;
    this.path = `objectives.${position}`;
    this.chart = new CurveChart(name, roomy ? 150 : 84, own && ((points) => this.#move(points)));
    const heading = html("div", { class: "heading" }, html("h3", {}, titled(this.#objective)));
    heading.append(html("p", { class: "note" }, SENSES[sense]), own ? this.#resetButton() : html("span"));
    this.element = html("div", { class: "membership", role: "group", "aria-label": name });
    this.element.append(heading, this.chart.element, this.#note, own ? this.#entries(roomy) : "");
  }

  get #objective() {
    return this.#session.objectives[this.index];
  }

  get #entry() {
    return this.#session.state.objectives[this.#objective.position];
  }

  /** The table as typed, where the settings use it; else the one that the answer was measured on. */
  get #texts() {
    const typed = this.#session.state.settings.bounds === "stated" && this.#entry?.membership;
    return typed || asText(this.#objective.points);
  }

  #resetButton() {
    this.reset = html(
      "button",
      { type: "button", class: "plain", title: "Back to the instance's membership" },
      "Reset",
    );
    this.reset.addEventListener("click", () => {
      this.#entry.membership = null;
      this.#session.changed(`${this.path}.membership`);
    });
    return this.reset;
  }

  #entries(open) {
    const { controls } = this.#session.form.objectives[this.#objective.position];
    this.controls = controlGroup(this.#session, controls, this.path, () => this.#entry);
    const add = html("button", { type: "button", class: "plain", click: () => this.#addPoint() }, "Add a point");
    const points = html("div", {}, this.#rows, add, messagePlace(`${this.path}.membership`));
    const entries = html("div", { class: "entries" }, points, html("div", {}, this.controls.elements));
    return html("details", { open }, html("summary", {}, "Points, goal and weight"), entries);
  }

  #addPoint() {
    const texts = this.#texts;
    if (!texts.length) this.#type(LEVELS[this.#objective.sense].map((level) => ["", level]));
    else if (this.sound) this.#type(asText(split(this.drawn)));
    else this.#type([...texts, ["", ""]]);
  }

  #move(points) {
    if (this.#objective.sense === "near") this.#entry.goal = ""; // its goal is wherever the peak is moved to
    this.#type(asText(points));
  }

  #type(texts) {
    const { state, objectives } = this.#session;
    // Tables count only with stated bounds. On the way there, the other curves are kept as they are on the screen.
    if (state.settings.bounds !== "stated") {
      state.settings.bounds = "stated";
      for (const { position, points } of objectives) {
        if (position !== null && points.length) state.objectives[position].membership = asText(points);
      }
    }
    this.#entry.membership = texts;
    this.#session.changed(`${this.path}.membership`);
  }

  #row(index) {
    const name = `${this.#objective.name}, point ${index + 1}`;
    const inputs = ["value", "membership"].map((part) =>
      html("input", { type: "text", inputmode: "decimal", autocomplete: "off", "aria-label": `${name}: ${part}` }),
    );
    const remove = html("button", { type: "button", class: "remove", "aria-label": `Remove ${name}` }, "×");
    remove.addEventListener("click", () => {
      this.#type(this.#texts.toSpliced(index, 1));
      this.#rows.children[Math.max(index - 1, 0)].firstChild.focus();
    });
    const change = () =>
      this.#type(
        this.#texts.with(
          index,
          inputs.map((input) => input.value.trim()),
        ),
      );
    return html("div", { class: "point", change }, inputs, remove);
  }

  #showRows(texts) {
    const rows = this.#rows.children;
    while (rows.length > texts.length) this.#rows.lastChild.remove();
    while (rows.length < texts.length) this.#rows.append(this.#row(rows.length));
    texts.forEach((point, index) => {
      const [value, level, remove] = rows[index].children;
      showIn(value, point[0]);
      showIn(level, point[1]);
      const place = this.drawn.findIndex(([known]) => known === Number(point[0]));
      remove.disabled = texts.length <= 2 || (this.sound && place >= 0 && !removable(this.drawn, place));
    });
  }

  show() {
    const { answer, error } = this.#session;
    const { points, curve, attainable, note } = this.#objective;
    const texts = this.#texts;
    const typed = texts.map((point) => point.map((text) => (text ? Number(text) : NaN))).sort((a, b) => a[0] - b[0]);
    this.sound = error?.control !== `${this.path}.membership` && typed.flat().every(Number.isFinite);
    this.drawn = this.sound ? typed : points;
    const marks = (answer?.plans ?? []).map(({ row, name, values, levels }) => {
      const [value, level] = [values[this.index], levels[this.index] ?? 0];
      return { row, value, level, title: `${name}: ${value.toLocaleString("en")} at membership ${level.toFixed(4)}` };
    });
    this.chart.show({ points: this.drawn, curve: carried(curve, points, this.drawn), attainable, marks });
    this.#note.textContent = note;
    if (!this.controls) return;
    this.reset.disabled = !this.#entry.membership;
    this.#showRows(texts);
    this.controls.show();
  }
}

/** The cards are made anew only when the objectives change, as under a rule that splits a fuzzy one in three. */
export function membershipCards(session, container) {
  let shown, cards;
  return function show() {
    const { objectives } = session;
    const names = JSON.stringify(objectives.map(({ name }) => name));
    if (names !== shown) {
      shown = names;
      cards = objectives.map((_, index) => new Card(session, index, objectives.length <= 2));
      container.replaceChildren(...cards.map(({ element }) => element));
    }
    cards.forEach((card) => card.show());
  };
}
