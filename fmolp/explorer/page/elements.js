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

/** A name, with a place to break after each of its parts, so that no word need be cut. */
export function breakable(text) {
  const parts = text.split(/(?<=[_[/]|\.(?!\d))|(?<=[a-z])(?=[A-Z])/);
  return parts.flatMap((part, at) => (at ? [html("wbr"), part] : [part]));
}

/** The place for a message about the control at `path`, such as "settings.alpha". */
export function messagePlace(path) {
  return html("p", { class: "error", role: "alert", "data-control": path });
}

/** Whether the user is in the middle of typing a value into an element. */
export function isTyping(element) {
  return element === document.activeElement && element.type === "text" && element.value !== element.dataset.shown;
}

/** Shows a value in an input, unless the user is typing another. */
export function showIn(input, value) {
  if (!isTyping(input)) input.value = value;
  input.dataset.shown = value;
}
