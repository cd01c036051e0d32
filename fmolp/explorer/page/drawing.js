// What the charts share: linear scales, round ticks, and a marker for each row of the comparison.

import { svg } from "./elements.js";

// Okabe and Ito's colours. Markers differ by shape too, and are open so that those which coincide all show.
const COLOURS = ["#D55E00", "#009E73", "#1a1a1a", "#CC79A7", "#B07A00", "#56A0D3"];
const SHAPES = [
  "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0",
  "M-4-4h8v8h-8z",
  "M0-6L5.5 4h-11z",
  "M0-6L6 0L0 6L-6 0z",
  "M0 6L5.5-4h-11z",
  "M-4.5-4.5l9 9m0-9l-9 9",
  "M-6 0h12M0-6v12",
];
const POWERS = [
  [1e12, "T"],
  [1e9, "B"],
  [1e6, "M"],
];

export const colour = (row) => COLOURS[row % COLOURS.length];
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** A number without the noise in its last binary digits. */
export const tidy = (value, digits = 13) => Number(value.toPrecision(digits));
export const titled = ({ name, unit }) => (unit ? `${name} (${unit})` : name);
export const path = (points) => points.map(([x, y], at) => `${at ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

export function marker(row, x, y, title) {
  const looks = { class: "mark", d: SHAPES[row % SHAPES.length], stroke: colour(row) };
  return svg("path", { ...looks, transform: `translate(${x} ${y})` }, title && svg("title", {}, title));
}

/** The least of 1, 2 and 5 times a power of ten that is no smaller than `size`. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((factor) => factor * power >= size) ?? 10);
}

/** Maps the span of `values`, widened by the share `margin` on each side, to the pixels `from` to `to`. */
export function scale(values, margin, from, to) {
  const known = values.filter(Number.isFinite);
  const least = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0);
  const greatest = known.reduce((a, b) => Math.max(a, b), least);
  const flat = greatest - least <= 1e-9 * Math.abs(greatest);
  const pad = flat ? Math.abs(greatest) * 0.05 || 1 : margin * (greatest - least);
  const low = least - pad;
  const high = greatest + pad;
  return {
    low,
    high,
    pixel: (value) => from + ((value - low) / (high - low)) * (to - from),
    value: (pixel) => low + ((pixel - from) / (to - from)) * (high - low),
  };
}

/** A figure to the nearest `step`, with millions and more cut short. */
export function figure(value, step) {
  const [divisor, letter] = POWERS.find(([power]) => Math.abs(value) >= power && step >= power / 1000) ?? [1, ""];
  const decimals = clamp(Math.ceil(-Math.log10(step / divisor) - 1e-9), 0, 20);
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  return (value / divisor).toLocaleString("en", digits).replace("-", "−") + letter;
}

/** At most `count` + 1 round values on a scale, each with its pixel and its text. */
export function ticks(axis, count) {
  const step = roundStep((axis.high - axis.low) / Math.max(count, 2));
  const first = Math.ceil(axis.low / step);
  const values = Array.from({ length: Math.floor(axis.high / step) - first + 1 }, (_, at) => (first + at) * step);
  return values.map((value) => ({ at: axis.pixel(value), text: figure(value, step) }));
}

export function line(kind, x1, y1, x2, y2) {
  return svg("line", { class: kind, x1, y1, x2, y2 });
}

export function label(text, x, y, anchor = "middle", attributes = {}) {
  return svg("text", { x, y, "text-anchor": anchor, ...attributes }, text);
}

/** Calls `draw` whenever an element's width changes. */
export function onResize(element, draw) {
  let width = 0;
  new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(draw);
  }).observe(element);
}
