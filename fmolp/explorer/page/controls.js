// Controls, built from the server's account of each setting and of each plugin's signature.
//
// Each builder gives `element`, and `show(value)` to bring it up to date without taking the focus from it.
// A value is text as typed, where blank means the default; a choice of plugin is {name, arguments}.

import { breakable, html, messagePlace, showIn } from "./elements.js";

let made = 0;

function textInput(id, control, set) {
  const input = html("input", {
    id,
    type: "text",
    placeholder: control.blank,
    autocomplete: "off",
    spellcheck: "false",
  });
  input.addEventListener("change", () => set(input.value.trim()));
  return { element: input, show: (value) => showIn(input, value) };
}

function sliderInput(id, control, set) {
  const text = textInput(id, control, set);
  const [min, max] = control.range;
  const { step } = control;
  const slider = html("input", { type: "range", min, max, step, "aria-label": `${control.title}, slider` });
  slider.addEventListener("input", () => set(slider.value));
  return {
    element: html("div", { class: "slider" }, slider, text.element),
    show(value) {
      text.show(value);
      slider.value = value || control.blank;
    },
  };
}

function selectInput(id, control, set) {
  const select = html("select", { id, change: () => set(select.value) });
  const offersBlank = control.choices.some(([value]) => value === "");
  let listed;

  function show(value, objectives = []) {
    // One that is chosen stays in the list, even where the rule no longer gives it.
    const names = control.lists_objectives ? new Set([...objectives, value].filter(Boolean)) : [];
    const choices = [...control.choices, ...[...names].map((name) => [name, name])];
    if (listed !== JSON.stringify(choices)) {
      listed = JSON.stringify(choices);
      select.replaceChildren(...choices.map(([entry, text]) => html("option", { value: entry }, text)));
    }
    select.value = value || (offersBlank ? "" : control.blank);
  }

  return { element: select, show };
}

function field(control, set) {
  const id = `control-${++made}`;
  const input = (control.choices ? selectInput : control.range ? sliderInput : textInput)(id, control, set);
  const label = html("label", { for: id, title: control.help }, breakable(control.title));
  return { element: html("div", { class: "field" }, label, input.element), show: input.show };
}

/** A field for each of a plugin's parameters. `set` gets all of the arguments. */
function parameterFields(plugin, set) {
  let given = {};
  const fields = plugin.parameters.map((control) => field(control, (value) => set({ ...given, [control.key]: value })));
  return {
    element: html(
      "div",
      {},
      fields.map(({ element }) => element),
    ),
    show(values, objectives) {
      given = values;
      const byKey = new Map(Object.entries(values));
      fields.forEach((item, at) => item.show(byKey.get(plugin.parameters[at].key) ?? "", objectives));
    },
  };
}

/** A choice among plugins, with the chosen one's parameters below it. */
function pluginField(control, set) {
  const select = field(control, (name) => set({ name, arguments: {} }));
  const below = html("div");
  let chosen, parameters;
  return {
    element: [select.element, below],
    show({ name, arguments: values }) {
      if (name !== chosen) {
        chosen = name;
        const plugin = control.plugins.find((item) => item.name === name) ?? { parameters: [] };
        parameters = parameterFields(plugin, (changed) => set({ name, arguments: changed }));
        select.element.title = plugin.summary ?? "";
        below.replaceChildren(parameters.element);
      }
      select.show(name);
      parameters.show(values);
    },
  };
}

/** The controls for the keys of `holder()`, a part of the state at `path`, each with a place for its message. */
export function controlGroup(session, controls, path, holder) {
  const built = controls.map((control) => {
    const place = `${path}.${control.key}`;
    const { element, show } = (control.plugins ? pluginField : field)(control, (value) => {
      holder()[control.key] = value;
      session.changed(place);
    });
    return { element: html("div", {}, element, messagePlace(place)), show: () => show(holder()[control.key]) };
  });
  return { elements: built.map(({ element }) => element), show: () => built.forEach(({ show }) => show()) };
}

/** The chosen methods, each with its parameters. One method may be chosen twice, to compare two of its forms. */
export function methodList(session, container) {
  const offered = session.form.methods;
  const list = html("div");
  const options = offered.map(({ name, summary }) => html("option", { value: name, title: summary }, name));
  const adder = html(
    "select",
    { "aria-label": "Add a method" },
    html("option", { value: "" }, "Add a method…"),
    options,
  );
  let browsing = false;
  let shown, entries;

  function add() {
    if (!adder.value) return;
    const position = session.state.methods.push({ name: adder.value, arguments: {} }) - 1;
    adder.value = "";
    session.changed(`methods.${position}`);
  }

  function entry({ name }, position, all) {
    const plugin = offered.find((item) => item.name === name);
    const parameters = parameterFields(plugin, (values) => {
      session.state.methods[position].arguments = values;
      session.changed(`methods.${position}`);
    });
    const remove = html("button", { type: "button", class: "remove", "aria-label": `Remove ${name}` }, "×");
    remove.disabled = all.length === 1;
    remove.addEventListener("click", (event) => {
      if (event.detail > 1) return;
      session.state.methods.splice(position, 1);
      session.changed();
      adder.focus();
    });
    const heading = html("div", { class: "heading" }, html("h3", { title: plugin.summary }, name), remove);
    const group = { class: "method", role: "group", "aria-label": name };
    return {
      ...parameters,
      element: html("div", group, heading, parameters.element, messagePlace(`methods.${position}`)),
    };
  }

  // A closed list changes at each arrow key or letter, which must not add every method on the way. Enter adds one.
  adder.addEventListener("keydown", (event) => {
    browsing = true;
    setTimeout(() => (browsing = false));
    if (event.key === "Enter" && adder.value) {
      event.preventDefault();
      add();
    }
  });
  adder.addEventListener("change", () => browsing || add());
  container.append(list, adder);

  return function show() {
    const chosen = session.state.methods;
    const names = JSON.stringify(chosen.map(({ name }) => name));
    if (names !== shown) {
      shown = names;
      entries = chosen.map(entry);
      list.replaceChildren(...entries.map(({ element }) => element));
    }
    const objectives = session.objectives.map(({ name }) => name);
    entries.forEach((item, position) => item.show(chosen[position].arguments, objectives));
  };
}
