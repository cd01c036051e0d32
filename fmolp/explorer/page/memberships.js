// A card for each objective: its membership as a chart and as typed points, and its goal, weight and shape.

import { controlGroup } from "./controls.js";
import { CurveChart } from "./curve.js";
import { titled } from "./drawing.js";
import { breakable, html, messagePlace, showIn } from "./elements.js";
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
    this.path = position === null ? `added.${name}` : `objectives.${position}`;
    this.chart = new CurveChart(name, sense, roomy ? 150 : 84, (points) => this.#type(asText(points)));
    const heading = html("div", { class: "heading" }, html("h3", {}, breakable(titled(this.#objective))));
    heading.append(html("p", { class: "note" }, SENSES[sense]), this.#resetButton());
    this.element = html("div", { class: "membership", role: "group", "aria-label": name });
    this.element.append(heading, this.chart.element, this.#note, this.#entries(roomy));
  }

  get #objective() {
    return this.#session.objectives[this.index];
  }

  /** An objective that a rule adds has no entry until its table is changed. */
  get #entry() {
    const [{ name, position }, { state }] = [this.#objective, this.#session];
    return (position === null ? state.added[name] : state.objectives[position]) ?? {};
  }

  /** The table as typed, where that is what counts; else the one that the server has used. */
  get #texts() {
    const { membership, under, goal } = this.#entry;
    const counts = ["stated", under].includes(this.#session.state.settings.bounds);
    const peakHasMoved = this.#objective.sense === "near" && goal && !this.#isRefused;
    return (counts && !peakHasMoved && membership) || asText(this.#objective.points);
  }

  get #isRefused() {
    return `${this.path}.membership` in this.#session.errors;
  }

  #resetButton() {
    const looks = { type: "button", class: "plain", title: "Back to the instance's membership" };
    this.reset = html("button", { ...looks, click: () => this.#type(null) }, "Reset");
    return this.reset;
  }

  #entries(open) {
    const { controls = [] } = this.#session.form.objectives[this.#objective.position] ?? {};
    this.controls = controlGroup(this.#session, controls, this.path, () => this.#entry);
    const add = html("button", { type: "button", class: "plain", click: () => this.#addPoint() }, "Add a point");
    const points = html("div", {}, this.#rows, add, messagePlace(`${this.path}.membership`));
    const entries = html("div", { class: "entries" }, points, html("div", {}, this.controls.elements));
    const summary = html("summary", {}, controls.length ? "Points, goal and weight" : "Points");
    return html("details", { open }, summary, entries);
  }

  #addPoint() {
    const texts = this.#texts;
    if (!texts.length) this.#type(LEVELS[this.#objective.sense].map((level) => ["", level]));
    else if (this.sound) this.#type(asText(split(this.drawn)));
    else this.#type([...texts, ["", ""]]);
  }

  /** Null stands for the instance's own table. No other objective's entry is touched, and no setting. */
  #type(membership) {
    const [{ name, position, sense }, { state }] = [this.#objective, this.#session];
    const table = { membership, under: membership ? state.settings.bounds : "" };
    // A two-sided goal is wherever its peak is.
    if (position !== null) Object.assign(this.#entry, table, sense === "near" && { goal: "" });
    else if (membership) state.added[name] = table;
    else delete state.added[name];
    this.#session.changed(`${this.path}.membership`);
  }

  #row(index) {
    const name = `${this.#objective.name}, point ${index + 1}`;
    const inputs = ["value", "membership"].map((part) =>
      html("input", { type: "text", inputmode: "decimal", autocomplete: "off", "aria-label": `${name}: ${part}` }),
    );
    const remove = html("button", { type: "button", class: "remove", "aria-label": `Remove ${name}` }, "×");
    remove.addEventListener("click", (event) => {
      if (event.detail > 1) return;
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
    const { answer } = this.#session;
    const place = answer?.objectives.findIndex(({ name }) => name === this.#objective.name) ?? -1;
    // In place of a table that is refused, the last good one is drawn.
    const { points, curve, ...rest } = (this.#isRefused && answer?.objectives[place]) || this.#objective;
    const texts = this.#texts;
    const typed = texts.map((point) => point.map((text) => (text ? Number(text) : NaN))).sort((a, b) => a[0] - b[0]);
    this.sound = !this.#isRefused && typed.flat().every(Number.isFinite);
    this.drawn = this.sound ? typed : points;
    const marks = (place < 0 ? [] : answer.plans).map(({ row, name, values, levels }) => {
      const [value, level] = [values[place], levels[place] ?? 0];
      return { row, value, level, title: `${name}: ${value.toLocaleString("en")} at membership ${level.toFixed(4)}` };
    });
    this.chart.show({ ...rest, points: this.drawn, curve: carried(curve, points, this.drawn), marks });
    this.#note.textContent = rest.note;
    this.reset.disabled = !this.#entry.membership && !(rest.sense === "near" && this.#entry.goal);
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
