// The Pareto front with each method's plan on it: a plane for two objectives, parallel coordinates for more.

import { colour, figure, label, line, marker, onResize, path, scale, ticks, titled } from "./drawing.js";
import { svg } from "./elements.js";

const HEIGHT = 260;
const CHARACTER = 6.4;

const shortened = (text, width) =>
  text.length * CHARACTER > width ? `${text.slice(0, width / CHARACTER - 1)}…` : text;

function plane(objectives, plans, front, width) {
  const all = [...front.points, ...plans.map(({ values }) => values)];
  const [floor, right] = [HEIGHT - 38, width - 12];
  const y = scale(
    all.map((point) => point[1]),
    0.07,
    floor,
    6,
  );
  const yTicks = ticks(y, 6);
  const left = 30 + CHARACTER * Math.max(...yTicks.map(({ text }) => text.length));
  const x = scale(
    all.map((point) => point[0]),
    0.05,
    left,
    right,
  );
  const pixels = (point) => [x.pixel(point[0]), y.pixel(point[1])];
  const upright = { class: "name", transform: `translate(11 ${floor / 2}) rotate(-90)` };
  return [
    ...yTicks.flatMap(({ at, text }) => [line("grid", left, at, right, at), label(text, left - 6, at + 4, "end")]),
    ...ticks(x, width / 80).flatMap(({ at, text }) => [
      line("axis", at, floor, at, floor + 4),
      label(text, at, floor + 17),
    ]),
    line("axis", left, floor, right, floor),
    label(shortened(titled(objectives[0]), right - left), (left + right) / 2, HEIGHT - 4, "middle", { class: "name" }),
    label(shortened(titled(objectives[1]), floor), 0, 0, "middle", upright),
    ...(front.joined ? [svg("path", { class: "front", d: path(front.points.map(pixels)) })] : []),
    ...front.points.map(pixels).map(([cx, cy]) => svg("circle", { class: "vertex", cx, cy, r: 2 })),
    ...plans.map(({ row, name, values }) => marker(row, ...pixels(values), name)),
  ];
}

/** An axis for each objective, with its best end at the top; that of a two-sided goal simply rises. */
function parallel(objectives, plans, front, width) {
  const all = [...front.points, ...plans.map(({ values }) => values)];
  const [top, floor, gap] = [42, HEIGHT - 24, width / objectives.length];
  const across = (index) => gap * (index + 0.5);
  const axes = objectives.map(({ sense }, index) =>
    scale(
      all.map((point) => point[index]),
      0,
      ...(sense === "min" ? [top, floor] : [floor, top]),
    ),
  );
  const pixels = (point) => point.map((value, index) => [across(index), axes[index].pixel(value)]);
  return [
    ...front.points.map((point) => svg("path", { class: "strand", d: path(pixels(point)) })),
    ...axes.flatMap((axis, index) => {
      const end = (pixel) => figure(axis.value(pixel), (axis.high - axis.low) / 100);
      return [
        line("axis", across(index), top, across(index), floor),
        label(shortened(titled(objectives[index]), gap - 6), across(index), 12, "middle", { class: "name" }),
        label(end(top), across(index), top - 12),
        label(end(floor), across(index), floor + 20),
      ];
    }),
    ...plans.flatMap(({ row, name, values }) => [
      svg("path", { class: "plan", stroke: colour(row), d: path(pixels(values)) }, svg("title", {}, name)),
      ...pixels(values).map((place) => marker(row, ...place, name)),
    ]),
  ];
}

export function frontChart(session, section) {
  const [container, note] = [section.querySelector("div"), section.querySelector(".note")];

  function show() {
    const { objectives = [], plans = [], model } = session.answer ?? {};
    section.hidden = objectives.length < 2;
    if (section.hidden) return;
    const front = session.front?.model === model ? session.front : { points: [], note: "Tracing the front…" };
    const width = container.clientWidth;
    const chart = svg("svg", {
      width,
      height: HEIGHT,
      role: "img",
      "aria-label": "The front, with each method's plan",
    });
    const anything = front.points.length || plans.length;
    if (anything) chart.append(...(objectives.length === 2 ? plane : parallel)(objectives, plans, front, width));
    container.replaceChildren(anything ? chart : "");
    note.textContent = front.note;
  }

  onResize(container, show);
  return show;
}
