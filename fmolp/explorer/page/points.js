// Changes to a membership's table, a list of [value, membership] in rising order of value.
// A move by hand is kept within what a membership allows. What is typed is for the server to judge.

import { clamp, tidy } from "./drawing.js";

/** Whether a point's membership is fixed, as at either end and at the only peak. Such a point cannot be removed. */
export function anchored(points, index) {
  const peaks = points.filter(([, level]) => level === 1).length;
  return index === 0 || index === points.length - 1 || (points[index][1] === 1 && peaks === 1);
}

/** One point moved towards `value` and `level`, but not past its neighbours. `step` is the least gap between values. */
export function moved(points, index, value, level, step) {
  const [before, own, after] = [points[index - 1], points[index], points[index + 1]];
  const least = Math.min(before ? tidy(before[0] + step) : -Infinity, own[0]);
  const greatest = Math.max(after ? tidy(after[0] - step) : Infinity, own[0]);
  const levels = anchored(points, index) ? [own[1]] : [before[1], after[1]];
  return points.with(index, [clamp(value, least, greatest), clamp(level, Math.min(...levels), Math.max(...levels))]);
}

/** With a new point near `value` and `level`. Beyond an end it becomes the new end, at that end's membership. */
export function added(points, value, level) {
  if (points.some(([known]) => known === value)) return points;
  const after = points.findIndex(([known]) => known > value);
  if (after === 0) return [[value, points[0][1]], ...points];
  if (after < 0) return [...points, [value, points.at(-1)[1]]];
  const levels = [points[after - 1][1], points[after][1]];
  return points.toSpliced(after, 0, [value, clamp(level, Math.min(...levels), Math.max(...levels))]);
}

/** A first table, which runs from `goal` to 0 at `value`. Where that cannot be, it is `width` wide. */
export function begun(sense, goal, value, width) {
  const [first = value, last = value] = goal;
  const distance = { min: value - last, max: first - value, near: Math.max(value - last, first - value) }[sense];
  const reach = distance > 0 ? distance : width;
  const peak = [...new Set([first, last])].map((best) => [best, 1]);
  const [under, over] = [[[tidy(first - reach), 0]], [[tidy(last + reach), 0]]];
  return [...(sense === "min" ? [] : under), ...peak, ...(sense === "max" ? [] : over)];
}

/** With a new point in the middle of the widest segment. */
export function split(points) {
  const widths = points.slice(1).map(([value], at) => value - points[at][0]);
  const at = widths.indexOf(Math.max(...widths));
  const middle = (part) => tidy((points[at][part] + points[at + 1][part]) / 2);
  return added(points, middle(0), middle(1));
}

/** Whether what is left without a point is still a membership. */
export function removable(points, index) {
  const isEnd = index === 0 || index === points.length - 1;
  return isEnd ? points[index === 0 ? 1 : index - 1][1] === points[index][1] : !anchored(points, index);
}

/** A curve that was drawn through the points `from`, carried along to the points `to`, while its own is awaited. */
export function carried(curve, from, to) {
  if (from.length !== to.length || from.some(([, level], at) => level !== to[at][1])) return to;
  return curve.map(([value, level]) => {
    const at = clamp(
      from.findLastIndex(([known]) => known <= value),
      0,
      from.length - 2,
    );
    const share = (value - from[at][0]) / (from[at + 1][0] - from[at][0]);
    return [to[at][0] + share * (to[at + 1][0] - to[at][0]), level];
  });
}
