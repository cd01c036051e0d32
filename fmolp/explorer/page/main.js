// Puts the page together. Every part has a `show`, which is called whenever the session changes.

import { controlGroup, methodList } from "./controls.js";
import { html, isTyping } from "./elements.js";
import { frontChart } from "./front.js";
import { membershipCards } from "./memberships.js";
import { Session } from "./session.js";
import { comparisonTable, iterationsTable } from "./tables.js";

const part = (selector) => document.querySelector(selector);
const session = new Session();

/** Puts each message beside its control. Gives those that have none on the page. */
function showErrors() {
  const left = new Map(Object.entries(session.errors));
  for (const place of document.querySelectorAll("[data-control]")) {
    const message = left.get(place.dataset.control) ?? "";
    left.delete(place.dataset.control);
    if (message && !place.textContent) place.closest("details")?.setAttribute("open", "");
    if (place.textContent !== message) place.textContent = message;
    place.parentElement.classList.toggle("invalid", Boolean(message));
  }
  return [...left.values()];
}

function showStatus() {
  const { answer, awaited, busy, isWrong, notice, progress } = session;
  const stays = answer ? "An entry needs mending; the last good answer is shown." : "An entry needs mending.";
  const wrong = showErrors().join(" ") || (isWrong ? stays : "");
  const waits = awaited && `The answer will be ${awaited} when it is ready. ${progress?.text ?? ""}`;
  part("#status span").textContent = waits ?? notice?.text ?? progress?.text ?? wrong;
  part("#status").classList.toggle("wrong", !waits && (notice?.wrong ?? (isWrong && !progress)));
  part("progress").hidden = !progress;
  if (progress?.total) Object.assign(part("progress"), { max: progress.total, value: progress.done });
  else part("progress").removeAttribute("value");
  document.body.classList.toggle("slow", Boolean(busy && progress));
  part("#results").setAttribute("aria-busy", busy);
}

function showAnswer() {
  const { answer, busy, history, isWrong, iterations, progress } = session;
  const kept = iterations.kept.find(({ id }) => id === answer?.id);
  const isOld = isWrong || (busy && progress);
  const facts = [`Answer ${answer?.name}`, kept && `iteration ${kept.number}`, isOld && "to earlier entries"];
  part("#answer").textContent = answer ? facts.filter(Boolean).join(", ") : "";
  part("#command").textContent = answer?.command ?? "";
  const gives = answer?.stopped
    ? "solves it again. A run that the time limit has stopped may then end elsewhere"
    : "gives the figures on the screen";
  part("#promise").textContent = `With the file in the folder where you started explore, this command ${gives}:`;
  part("#keep").disabled = !answer;
  for (const direction of ["undo", "redo"]) part(`#${direction}`).ariaDisabled = !history.has(direction);
  for (const button of document.querySelectorAll("[data-file]")) {
    button.disabled = button.dataset.file.startsWith("iterations") ? !iterations.kept.length : !answer;
  }
}

async function save(name) {
  const href = await session.file(name);
  if (href) html("a", { href, download: "" }).click();
}

/** While something is being typed, these keys stay with that field. */
function travelByKey(event) {
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  if ((key !== "z" && key !== "y") || isTyping(event.target)) return;
  event.preventDefault();
  session.travel(key === "z" && !event.shiftKey ? "undo" : "redo");
}

async function start() {
  await session.open();
  const { form } = session;
  document.title = `${form.name} · fmolp explore`;
  part("#name").textContent = form.name;
  part("#about").textContent = part("#about").title = form.description;
  part("#keep").addEventListener("click", (event) => event.detail > 1 || session.keep());
  for (const direction of ["undo", "redo"]) {
    part(`#${direction}`).addEventListener("click", () => session.travel(direction));
  }
  addEventListener("keydown", travelByKey);
  // A field that differed from its entry by a space would count as still being typed in.
  addEventListener("change", ({ target }) => target.type === "text" && (target.value = target.value.trim()), true);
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
    showAnswer,
    showStatus,
  ];
  session.addEventListener("change", () => parts.forEach((show) => show()));
  session.changed();
}

start().catch((error) => {
  part("#status span").textContent = error.message;
});
