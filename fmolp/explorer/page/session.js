// The page's side of the conversation. The server holds every answer, and this window names the one that it shows.
//
// One change is solved at a time, and those made meanwhile wait and are sent as one. So a drag on a quick model gets a
// stream of answers. Once a solve has outlasted PATIENCE, a newer change is sent at once and the server drops the old,
// unless Keep or Save is waiting for that one.

import { History } from "./history.js";

const PATIENCE = 300;
const OVERTAKEN = 409;
const GONE = "The server does not answer. Is fmolp explore still running?";

const address = (name) => new URL(name, import.meta.url);

async function ask(name, method = "GET", body = undefined) {
  try {
    const response = await fetch(address(name), { method, headers: { "Content-Type": "application/json" }, body });
    const isJson = response.headers.get("Content-Type") === "application/json";
    if (!response.ok && !isJson) return { errors: { "": GONE } };
    return { status: response.status, ...(isJson ? await response.json() : {}) };
  } catch {
    return { errors: { "": GONE } };
  }
}

export class Session extends EventTarget {
  /** What the controls hold, as typed. */
  state = null;
  /** The last good answer, and by control what is wrong with `state`. */
  answer = null;
  errors = {};
  /** The memberships under those entries that are possible, while some are not. */
  #curves = null;
  front = null;
  iterations = [];
  /** What a slow solve is doing, and what came of the last button that was pressed. */
  progress = null;
  notice = null;
  history = new History();
  /** The states, as JSON, that were last sent and last replied to. */
  #sent = null;
  #replied = null;
  /** Each Keep or Save that waits, with the state for which it was pressed. */
  #waiting = [];
  #ticket = 0;
  #solving = false;
  #slow = false;
  #tracing = false;

  async open() {
    const opened = await ask(`session?answer=${this.history.answer ?? ""}`);
    if (opened.errors) throw new Error(opened.errors[""]);
    const { form, answer, iterations } = opened;
    Object.assign(this, { form, answer, iterations, state: JSON.parse(this.history.begin(opened.state)) });
    setInterval(() => this.#watch(), PATIENCE);
    addEventListener("focus", () => this.#fetchKept());
  }

  /** Another window may have kept or removed some. */
  async #fetchKept() {
    const { iterations } = await ask("iterations");
    if (!iterations || JSON.stringify(iterations) === JSON.stringify(this.iterations)) return;
    this.iterations = iterations;
    this.#tell();
  }

  get objectives() {
    return this.#curves ?? (this.answer ?? this.form).objectives;
  }

  get busy() {
    return this.#solving;
  }

  get isWrong() {
    return Object.keys(this.errors).length > 0;
  }

  /** What Keep or Save is waiting to do, if anything. */
  get awaited() {
    return this.#waiting[0]?.verb;
  }

  /** Call this after changing `state` at the path `control`. */
  changed(control = "") {
    this.history.record(JSON.stringify(this.state), control);
    this.notice = null;
    if (!this.#solving) this.#replied = null;
    this.#advance();
    this.#tell();
  }

  restore(state) {
    this.state = structuredClone(state);
    this.changed();
  }

  /** Takes back the last step, or with `direction` "redo" takes it again. */
  async travel(direction) {
    const step = this.history.travel(direction);
    if (step?.state) this.restore(JSON.parse(step.state));
    else if (step && direction === "undo") await this.#changeKept(`${step.id}?number=${step.number}`, "PUT");
    else if (step) await this.#changeKept(step.id, "DELETE");
  }

  async keep() {
    const answer = await this.#answerNow("kept");
    const isNew = !this.iterations.kept.some(({ id }) => id === answer?.id);
    if (!answer || !(await this.#changeKept(answer.id, "PUT"))) return;
    const { number } = this.iterations.kept.find(({ id }) => id === answer.id);
    this.#say(isNew ? `Kept as iteration ${number}.` : `This answer is kept already, as iteration ${number}.`);
  }

  async forget({ id, number }) {
    if (!(await this.#changeKept(id, "DELETE"))) return;
    this.history.recordRemoval(id, number);
    this.#say(`Iteration ${number} is removed. Undo brings it back.`);
  }

  /** The address of a file of what is on the screen, or null with a message. */
  async file(name) {
    if (name.startsWith("iterations")) await this.#fetchKept();
    const answers = name.startsWith("iterations") ? this.iterations.kept : [await this.#answerNow("saved")];
    if (!answers[0]) return null;
    const path = `files/${name}?${answers.map(({ id }) => `answer=${id}`).join("&")}`;
    const { errors } = await ask(path);
    if (errors) this.#say(`Nothing was saved. ${errors[""]}`, true);
    return errors ? null : address(path);
  }

  /** The answer to the entries as they are now, whatever becomes of them meanwhile; or null with a message. */
  async #answerNow(verb) {
    let { answer, errors } = this;
    if (this.#solving) {
      const reply = new Promise((resolve) => this.#waiting.push({ state: JSON.stringify(this.state), verb, resolve }));
      this.#tell();
      ({ answer, errors = {} } = await reply);
    }
    if (!Object.keys(errors).length) return answer;
    this.#say(`Nothing was ${verb}. ${errors[""] ?? "An entry needs mending first."}`, true);
    return null;
  }

  async #changeKept(path, method) {
    const { iterations, errors } = await ask(`iterations/${path}`, method);
    this.iterations = iterations ?? this.iterations;
    this.#say(errors?.[""], Boolean(errors));
    return !errors;
  }

  #say(text, wrong = false) {
    this.notice = text ? { text, wrong } : null;
    this.#tell();
  }

  /** Sends the state that is next to be answered, if its turn has come. */
  #advance() {
    const next = this.#waiting[0]?.state ?? JSON.stringify(this.state);
    if (this.#solving ? this.#slow && next !== this.#sent : next !== this.#replied) this.#solve(next);
  }

  async #solve(state) {
    const ticket = ++this.#ticket;
    [this.#sent, this.#solving, this.#slow] = [state, true, false];
    const timer = setTimeout(() => {
      if (ticket !== this.#ticket) return;
      this.#slow = true;
      this.#advance();
    }, PATIENCE);
    const reply = await ask("answer", "POST", state);
    clearTimeout(timer);
    if (ticket !== this.#ticket) return;
    [this.#replied, this.#solving, this.#slow, this.progress] = [state, false, false, null];
    this.answer = reply.answer ?? this.answer;
    this.history.answer = this.answer?.id;
    this.errors = reply.errors ?? {};
    this.#curves = reply.objectives?.length ? reply.objectives : null;
    while (this.#waiting[0]?.state === state) this.#waiting.shift().resolve(reply);
    this.#advance();
    if (!this.#solving) this.#trace();
    this.#tell();
  }

  /** The front changes only with the crisp model, and gives way to any change. */
  async #trace() {
    if (this.#tracing || !this.answer || this.answer.objectives.length < 2) return;
    if (this.front?.model === this.answer.model) return;
    this.#tracing = true;
    const ticket = this.#ticket;
    const reply = await ask(`front/${this.answer.id}`, "POST");
    this.#tracing = false;
    this.front = reply.front ?? this.front;
    if (reply.errors && reply.status !== OVERTAKEN) this.notice ??= { text: reply.errors[""], wrong: true };
    if (!this.busy) this.progress = null;
    if (!this.busy && ticket !== this.#ticket) this.#trace();
    this.#tell();
  }

  async #watch() {
    const working = () => this.#slow || (this.#tracing && !this.busy);
    if (!working()) return;
    const { progress } = await ask("progress");
    if (!working()) return;
    this.progress = progress;
    this.#tell();
  }

  #tell() {
    this.dispatchEvent(new Event("change"));
  }
}
