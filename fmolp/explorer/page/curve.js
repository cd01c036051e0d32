// One membership as a chart: its curve, a handle on each point, and each method's plan marked on it.

import { clamp, label, line, marker, onResize, path, roundStep, scale, ticks, tidy } from "./drawing.js";
import { html, svg } from "./elements.js";
import { added, begun, moved, removable } from "./points.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [26, 8, 12, 22];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const snapped = (value, step) => tidy(Math.round(value / step) * step);

export class CurveChart {
  #backdrop = svg("g", { "aria-hidden": "true" });
  #handles = svg("g");
  #chart = svg("svg", { role: "group" }, this.#backdrop, this.#handles);
  /** The point in hand, where on it the pointer took hold, and the axis at that moment. */
  #held = null;
  #height;
  #edit;
  #view;
  #x;
  #y;
  element = html("div", {}, this.#chart);

  /** `edit` gets each changed table. */
  constructor(name, sense, height, edit) {
    this.name = name;
    this.#height = height;
    this.#edit = edit;
    this.#chart.setAttribute("aria-label", `Membership of ${name}`);
    this.#chart.addEventListener("dblclick", (event) => {
      const { points, goal } = this.#view;
      const [value, level] = this.#under(event.clientX, event.clientY);
      const width = snapped((this.#x.high - this.#x.low) / 4, this.#step);
      edit(points.length ? added(points, value, level) : begun(sense, goal, value, width));
    });
    onResize(this.element, () => this.#view && this.show(this.#view));
  }

  /** `view` has the table's `points`, their `curve`, the `attainable` values, a `goal`, and the plans' `marks`. */
  show(view) {
    this.#view = view;
    const [width, floor] = [this.element.clientWidth, this.#height - BOTTOM];
    // The axis stands still during a drag, or the point would run from the pointer. It only grows to keep up.
    if (this.#held) {
      const { axis, index } = this.#held;
      this.#x = scale([axis.low, axis.high, view.points[index]?.[0]], 0, LEFT, width - RIGHT);
    } else {
      const values = [
        ...view.points.map(([value]) => value),
        ...view.attainable,
        ...view.goal,
        ...view.marks.map(({ value }) => value),
      ];
      this.#x = scale(values, 0.09, LEFT, width - RIGHT);
      this.#y = scale([0, 1], 0, floor, TOP);
    }
    this.#chart.setAttribute("width", width);
    this.#chart.setAttribute("height", this.#height);
    this.#backdrop.replaceChildren(
      ...this.#axes(width, floor),
      ...this.#goal(floor),
      ...this.#curve(floor),
      ...this.#marks(),
    );
    this.#placeHandles();
  }

  #pixels([value, level]) {
    return [this.#x.pixel(clamp(value, this.#x.low, this.#x.high)), this.#y.pixel(level)];
  }

  #axes(width, floor) {
    const [from, to] = this.#view.attainable.map((value) => this.#pixels([value, 0])[0]);
    const band = { class: "attainable", x: Math.min(from, to), y: floor, width: Math.abs(to - from), height: 4 };
    const title = `From the ideal to the payoff table's worst${this.#view.proved ? "" : " (not proved)"}`;
    return [
      ...(to === undefined ? [] : [svg("rect", band, svg("title", {}, title))]),
      ...[0, 0.5, 1].flatMap((level) => [
        line(level ? "grid" : "axis", LEFT, this.#y.pixel(level), width - RIGHT, this.#y.pixel(level)),
        label(String(level), LEFT - 6, this.#y.pixel(level) + 4, "end"),
      ]),
      ...ticks(this.#x, width / 62).flatMap(({ at, text }) => [
        line("axis", at, floor, at, floor + 4),
        label(text, at, floor + 17),
      ]),
    ];
  }

  #goal(floor) {
    const ends = [...new Set(this.#view.goal)].map((value) => this.#pixels([value, 0])[0]);
    const words = ends.length ? [label("goal", (ends[0] + ends.at(-1)) / 2, TOP - 5)] : [];
    return [...ends.map((at) => line("goal", at, TOP, at, floor)), ...words];
  }

  #curve(floor) {
    const { curve } = this.#view;
    if (!curve.length) return [];
    const whole = [[this.#x.low, curve[0][1]], ...curve, [this.#x.high, curve.at(-1)[1]]];
    const pixels = whole.map((point) => this.#pixels(point));
    const closed = [[pixels[0][0], floor], ...pixels, [pixels.at(-1)[0], floor]];
    return [svg("path", { class: "area", d: path(closed) }), svg("path", { class: "curve", d: path(pixels) })];
  }

  #marks() {
    return this.#view.marks.map(({ row, value, level, title }) => marker(row, ...this.#pixels([value, level]), title));
  }

  /** Handles are moved, not made anew, so that each keeps the focus and the pointer. */
  #placeHandles() {
    const { points } = this.#view;
    const handles = this.#handles.children;
    while (handles.length > points.length) this.#handles.lastChild.remove();
    while (handles.length < points.length) this.#handles.append(this.#handle(handles.length));
    points.forEach(([value, level], index) => {
      handles[index].setAttribute("transform", `translate(${this.#pixels([value, level])})`);
      handles[index].setAttribute("aria-valuenow", value);
      handles[index].setAttribute("aria-valuetext", `${value} at membership ${level}`);
    });
  }

  #handle(index) {
    const name = `${this.name}, point ${index + 1}`;
    const handle = svg(
      "g",
      { class: "handle", tabindex: 0, role: "slider", "aria-label": name, "aria-describedby": "hint" },
      svg("circle", { class: "reach", r: 11 }),
      svg("circle", { class: "dot", r: 4 }),
    );
    handle.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      const { left, top, width, height } = handle.getBoundingClientRect();
      const [dx, dy] = [event.clientX - left - width / 2, event.clientY - top - height / 2];
      this.#held = { index, dx, dy, axis: this.#x };
      handle.setPointerCapture(event.pointerId);
    });
    handle.addEventListener("pointermove", (event) => {
      if (this.#held?.index !== index) return;
      this.#move(index, ...this.#under(event.clientX - this.#held.dx, event.clientY - this.#held.dy));
    });
    handle.addEventListener("lostpointercapture", () => {
      this.#held = null;
      this.show(this.#view);
    });
    handle.addEventListener("dblclick", (event) => {
      event.stopPropagation();
      this.#remove(index);
    });
    handle.addEventListener("keydown", (event) => this.#press(event, index));
    return handle;
  }

  /** The round step that is nearest to one pixel. */
  get #step() {
    return roundStep((this.#x.high - this.#x.low) / 800);
  }

  /** The round value and membership at a place on the screen. */
  #under(clientX, clientY) {
    const { left, top } = this.#chart.getBoundingClientRect();
    const { value: at, low, high } = this.#held?.axis ?? this.#x;
    // Beyond the chart a drag gathers speed, since the window leaves it little room.
    const past = Math.max(low - at(clientX - left), at(clientX - left) - high, 0) / (high - low);
    const value = at(clientX - left) + Math.sign(at(clientX - left) - low) * 4 * past ** 2 * (high - low);
    return [snapped(value, this.#step), snapped(this.#y.value(clientY - top), 0.01)];
  }

  #move(index, value, level) {
    const { points } = this.#view;
    const changed = moved(points, index, value, level, this.#step);
    if (String(changed[index]) !== String(points[index])) this.#edit(changed);
  }

  #remove(index) {
    if (!removable(this.#view.points, index)) return;
    this.#edit(this.#view.points.toSpliced(index, 1));
    this.#handles.children[Math.max(index - 1, 0)].focus();
  }

  #press(event, index) {
    if (event.key === "Delete" || event.key === "Backspace") this.#remove(index);
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    const [across, up] = ARROWS[event.key].map((sign) => sign * (event.shiftKey ? 10 : 1));
    const [value, level] = this.#view.points[index];
    const step = roundStep((this.#x.high - this.#x.low) / 200);
    this.#move(
      index,
      across ? snapped(value + across * step, step) : value,
      up ? snapped(level + up / 100, 0.01) : level,
    );
  }
}
