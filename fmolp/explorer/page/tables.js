// The comparison and the iterations. Their text comes from the server, just as it would be printed.

import { marker } from "./drawing.js";
import { html, svg } from "./elements.js";

function cell({ text, best }, column) {
  const kind = column.numeric ? "n" : text.length > 24 && "words";
  return html("td", { class: kind, "data-column": column.key }, best ? html("b", {}, text) : text);
}

function table({ columns, rows }) {
  const headings = columns.map(({ title, numeric }) => html("th", { scope: "col", class: numeric && "n" }, title));
  const body = rows.map((row) =>
    html(
      "tr",
      {},
      row.map((item, at) => cell(item, columns[at])),
    ),
  );
  return html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, body));
}

const note = (text) => html("p", { class: "note" }, text);

/** Calls `draw` only when `read()` gives a new object, so that a table keeps its focus and its selection. */
function whenNew(read, draw) {
  let shown;
  return function show() {
    if (read() !== shown) draw((shown = read()));
  };
}

export function comparisonTable(session, container) {
  const scroll = html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Comparison" });
  const below = html("div");
  container.append(scroll, below);
  return whenNew(
    () => session.answer,
    (answer) => {
      if (!answer) return;
      const drawn = table(answer.table);
      [...drawn.tBodies[0].rows].forEach((row, at) => {
        row.firstChild.prepend(svg("svg", { width: 13, height: 13, "aria-hidden": "true" }, marker(at, 6.5, 6.5)));
      });
      scroll.replaceChildren(drawn);
      below.replaceChildren(note(answer.table.notes.join(" ")));
    },
  );
}

export function iterationsTable(session, container) {
  function buttons({ number, state }) {
    const back = { type: "button", class: "plain", "aria-label": `Return to iteration ${number}` };
    const remove = { type: "button", class: "remove", "aria-label": `Remove iteration ${number}` };
    return [
      html("button", { ...back, click: () => session.restore(state) }, "Return"),
      html("button", { ...remove, click: () => session.forget(number) }, "×"),
    ];
  }

  return whenNew(
    () => session.iterations,
    ({ kept, table: grid }) => {
      if (!kept.length) {
        container.replaceChildren(note("Keep adds the present answer here, to return to or to save."));
        return;
      }
      const drawn = table(grid);
      drawn.tHead.rows[0].append(html("th", { "aria-label": "Actions" }));
      [...drawn.tBodies[0].rows].forEach((row, at) => {
        const iteration = kept.find(({ firstRow }) => firstRow === at);
        row.classList.toggle("first", Boolean(iteration));
        row.append(html("td", { class: "n" }, iteration ? buttons(iteration) : ""));
      });
      container.replaceChildren(html("div", { class: "scroll" }, drawn), ...grid.notes.map(note));
    },
  );
}
