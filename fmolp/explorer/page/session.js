// The page's side of the conversation. The server keeps everything, so a reload loses nothing.
//
// One change is solved at a time, and those made meanwhile wait and are sent as one. So a drag on a quick model gets a
// stream of answers. Once a solve has outlasted PATIENCE, a newer change is sent at once and the server drops the old.

const PATIENCE = 300;
const OVERTAKEN = 409;
const GONE = "The server does not answer. Is fmolp explore still running?";

export const address = (name) => new URL(name, import.meta.url);

async function ask(name, body, method = body ? "POST" : "GET") {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(address(name), { method, headers, body: JSON.stringify(body) });
    return { status: response.status, ...(await response.json()) };
  } catch {
    return { error: { message: GONE, control: "" } };
  }
}

export class Session extends EventTarget {
  /** What the controls hold, as typed. */
  state = null;
  /** The last good answer, and what is wrong with `state`, if anything. */
  answer = null;
  error = null;
  front = null;
  iterations = [];
  /** What a slow solve is doing. */
  progress = null;
  #sent = 0;
  #solving = false;
  #waiting = false;
  #slow = false;
  #tracing = false;
  #touched = "";

  async open() {
    const opened = await ask("session");
    if (opened.error) throw new Error(opened.error.message);
    const { form, state, answer, iterations } = opened;
    Object.assign(this, { form, state, answer, iterations });
    setInterval(() => this.#watch(), PATIENCE);
  }

  get objectives() {
    return (this.answer ?? this.form).objectives;
  }

  get busy() {
    return this.#solving || this.#waiting;
  }

  /** Call this after changing `state`. A message that names no control is shown at `control`. */
  changed(control = "") {
    this.#touched = control;
    this.#waiting = true;
    if (!this.#solving || this.#slow) this.#solve();
    this.#tell();
  }

  restore(state) {
    this.state = structuredClone(state);
    this.changed();
  }

  /** Resolves when the answer has caught up with the controls. */
  async settled() {
    while (this.busy) await new Promise((resolve) => this.addEventListener("change", resolve, { once: true }));
  }

  async keep() {
    await this.settled();
    this.#takeIterations(await ask("iterations", {}));
  }

  async forget(number) {
    this.#takeIterations(await ask(`iterations/${number}`, undefined, "DELETE"));
  }

  #takeIterations({ iterations, error }) {
    if (error) this.error = error;
    else this.iterations = iterations;
    this.#tell();
  }

  async #solve() {
    const ticket = ++this.#sent;
    this.#solving = true;
    this.#waiting = this.#slow = false;
    const timer = setTimeout(() => {
      this.#slow = ticket === this.#sent;
      if (this.#slow && this.#waiting) this.#solve();
    }, PATIENCE);
    const reply = await ask("answer", this.state);
    clearTimeout(timer);
    if (ticket !== this.#sent) return;
    this.#solving = this.#slow = false;
    this.progress = null;
    this.answer = reply.answer ?? this.answer;
    this.error = reply.error ? { ...reply.error, control: reply.error.control ?? this.#touched } : null;
    if (this.#waiting) this.#solve();
    else this.#trace();
    this.#tell();
  }

  /** The front changes only with the crisp model, and gives way to any change. */
  async #trace() {
    if (this.#tracing || !this.answer || this.answer.objectives.length < 2) return;
    if (this.front?.model === this.answer.model) return;
    this.#tracing = true;
    const sent = this.#sent;
    const reply = await ask("front", {});
    this.#tracing = false;
    this.front = reply.front ?? this.front;
    if (reply.error && reply.status !== OVERTAKEN) this.error ??= { ...reply.error, control: "" };
    if (!this.busy) this.progress = null;
    if (!this.busy && sent !== this.#sent) this.#trace();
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
