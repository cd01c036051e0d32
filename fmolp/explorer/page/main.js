// Puts the page together. Every part has a `show`, which is called whenever the session changes.

import { controlGroup, methodList } from "./controls.js";
import { html } from "./elements.js";
import { frontChart } from "./front.js";
import { membershipCards } from "./memberships.js";
import { address, Session } from "./session.js";
import { comparisonTable, iterationsTable } from "./tables.js";

const part = (selector) => document.querySelector(selector);
const session = new Session();

/** Puts the message beside its control. Gives whether there is such a control. */
function showError() {
  const { error } = session;
  let placed = false;
  for (const place of document.querySelectorAll("[data-control]")) {
    const message = place.dataset.control === error?.control ? error.message : "";
    if (message && !place.textContent) place.closest("details")?.setAttribute("open", "");
    if (place.textContent !== message) place.textContent = message;
    place.parentElement.classList.toggle("invalid", Boolean(message));
    placed ||= Boolean(message);
  }
  return placed;
}

function showStatus() {
  const { answer, busy, error, progress } = session;
  const placed = showError();
  const stays = answer ? "An entry needs mending; the last good answer is shown." : "An entry needs mending.";
  const wrong = error && (placed ? stays : error.message);
  part("#status span").textContent = progress?.text ?? wrong ?? "";
  part("#status").classList.toggle("wrong", Boolean(error && !progress));
  part("progress").hidden = !progress;
  if (progress?.total) Object.assign(part("progress"), { max: progress.total, value: progress.done });
  else part("progress").removeAttribute("value");
  document.body.classList.toggle("slow", Boolean(busy && progress));
  part("#results").setAttribute("aria-busy", busy);
}

function showSaving() {
  const { answer, iterations } = session;
  part("#keep").disabled = !answer;
  part("#command").textContent = answer?.command ?? "";
  for (const button of document.querySelectorAll("[data-file]")) {
    button.disabled = button.dataset.file.startsWith("iterations") ? !iterations.kept.length : !answer;
  }
}

async function keep() {
  await session.keep();
  if (!session.error) part("#status span").textContent = `Kept as iteration ${session.iterations.kept.length}.`;
}

async function save(file) {
  await session.settled();
  html("a", { href: address(`files/${file}`), download: "" }).click();
}

async function start() {
  await session.open();
  const { form } = session;
  document.title = `${form.name} · fmolp explore`;
  part("#name").textContent = form.name;
  part("#about").textContent = part("#about").title = form.description;
  part("#keep").addEventListener("click", keep);
  part("#reset").addEventListener("click", () => session.restore(form.start));
  for (const button of document.querySelectorAll("[data-file]")) {
    button.addEventListener("click", () => save(button.dataset.file));
  }

  const settings = controlGroup(session, form.settings, "settings", () => session.state.settings);
  part("#settings").append(...settings.elements);
  const parts = [
    methodList(session, part("#methods")),
    settings.show,
    membershipCards(session, part("#memberships")),
    comparisonTable(session, part("#comparison")),
    frontChart(session, part("#pareto")),
    iterationsTable(session, part("#iterations")),
    showSaving,
    showStatus,
  ];
  session.addEventListener("change", () => parts.forEach((show) => show()));
  session.changed();
}

start().catch((error) => {
  part("#status span").textContent = error.message;
});
