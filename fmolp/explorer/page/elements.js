// Makes elements. Strings always go in as text, so no name in an instance can become markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** An HTML element. An attribute whose value is a function is a listener; an empty child is left out. */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** As `html`, for SVG. */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** The place for a message about the control at `path`, such as "settings.alpha". */
export function messagePlace(path) {
  return html("p", { class: "error", role: "alert", "data-control": path });
}

/** Shows a value in an input, unless the user is in the middle of typing another. */
export function showIn(input, value) {
  const typing = input === document.activeElement && input.value !== input.dataset.shown;
  if (!typing) input.value = value;
  input.dataset.shown = value;
}
