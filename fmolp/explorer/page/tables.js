// The comparison and the iterations. Their text comes from the server, just as it would be printed.

import { marker, onResize } from "./drawing.js";
import { breakable, html, svg } from "./elements.js";

function cell({ text, best }, column) {
  const kind = column.numeric ? "n" : text.length > 24 && "words";
  return html("td", { class: kind, "data-column": column.key }, best ? html("b", {}, text) : breakable(text));
}

/** A table of the columns at these places. `finish` adds to each row what is not text. */
function table({ columns, rows }, places, finish) {
  const heading = ({ title, numeric }) => html("th", { scope: "col", class: numeric && "n" }, breakable(title));
  const headings = places.map((at) => heading(columns[at]));
  const body = rows.flatMap((row, number) => {
    const cells = places.map((at) => cell(row[at], columns[at]));
    return finish(html("tr", {}, cells), number, places);
  });
  return html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, body));
}

/** Shows a grid whole if there is room, and else in as few panels as need be, each with the column of methods. */
function showInPanels(container, grid, finish) {
  const stub = grid.columns.findIndex(({ key }) => key === "method");
  const rest = [...grid.columns.keys()].slice(stub + 1);
  for (let count = 1; count <= Math.max(rest.length, 1); count++) {
    const edge = (panel) => Math.ceil((panel * rest.length) / count);
    const panels = Array.from({ length: count }, (_, at) => [stub, ...rest.slice(edge(at), edge(at + 1))]);
    container.replaceChildren(...panels.map((places, at) => table(grid, places, (...row) => finish(...row, at))));
    if (container.scrollWidth <= container.clientWidth) return;
  }
}

const note = (text) => html("p", { class: "note" }, text);

/** Calls `draw` only when `read()` gives a new object or the width changes, so a table keeps its focus. */
function whenNew(container, read, draw) {
  let shown, width;
  function show() {
    if (read() === shown && container.clientWidth === width) return;
    [shown, width] = [read(), container.clientWidth];
    draw(shown);
  }
  onResize(container, show);
  return show;
}

export function comparisonTable(session, container) {
  const scroll = html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Comparison" });
  const below = html("div");
  container.append(scroll, below);

  function marked(row, number) {
    row.firstChild.prepend(svg("svg", { width: 13, height: 13, "aria-hidden": "true" }, marker(number, 6.5, 6.5)));
    return row;
  }

  function draw(answer) {
    if (!answer) return;
    showInPanels(scroll, answer.table, marked);
    below.replaceChildren(note(answer.table.notes.join(" ")));
  }

  return whenNew(container, () => session.answer, draw);
}

export function iterationsTable(session, container) {
  async function remove(event, iteration) {
    if (event.detail > 1) return; // the second click of two would fall on the next iteration's button
    await session.forget(iteration);
    const left = container.querySelectorAll("button.remove");
    (left[Math.min(iteration.number, left.length) - 1] ?? document.querySelector("#keep")).focus();
  }

  /** The row above an iteration's own. In the first panel it has the note and the buttons. */
  function heading(iteration, width, isFirst) {
    const { number, state } = iteration;
    const back = { type: "button", class: "plain", "aria-label": `Return to iteration ${number}` };
    const cross = { type: "button", class: "remove", "aria-label": `Remove iteration ${number}` };
    const parts = [
      html("span", {}, iteration.note),
      html("button", { ...back, click: () => session.restore(state) }, "Return"),
      html("button", { ...cross, click: (event) => remove(event, iteration) }, "×"),
    ];
    const content = html("div", { class: "heading" }, isFirst ? parts : `Iteration ${number}`);
    return html("tr", { class: "iteration" }, html("th", { scope: "rowgroup", colspan: width }, content));
  }

  function draw({ kept, table: grid }) {
    if (!kept.length)
      return container.replaceChildren(note("Keep adds the present answer here, to return to or to save."));
    const scroll = html("div", { class: "scroll" });
    container.replaceChildren(scroll);
    showInPanels(scroll, grid, (row, number, places, panel) => {
      const iteration = kept.find(({ firstRow }) => firstRow === number);
      return iteration ? [heading(iteration, places.length, panel === 0), row] : row;
    });
  }

  return whenNew(container, () => session.iterations, draw);
}
