// One window's steps, for undo and redo. They are held in its sessionStorage, so a reload loses none.
//
// A step is an earlier state as JSON, or a removed iteration. All that one drag or one held key does is one step.

const KEY = new URL(".", import.meta.url).pathname;
const MOST_STEPS = 500;

export class History {
  /** The id of the answer that this window shows. */
  answer = null;
  #state = null;
  #steps = { undo: [], redo: [] };
  #isHeld = false;
  /** The control that the present drag or held key has already changed. */
  #gesture = null;

  constructor() {
    const stored = JSON.parse(sessionStorage.getItem(KEY));
    if (stored) [this.answer, this.#state, this.#steps] = stored;
    addEventListener("pagehide", () => {
      sessionStorage.setItem(KEY, JSON.stringify([this.answer, this.#state, this.#steps]));
    });
    for (const name of ["pointerdown", "pointerup", "pointercancel", "keydown", "keyup"]) {
      const note = (event) => {
        this.#isHeld = name.endsWith("down");
        if (!event.repeat) this.#gesture = null;
      };
      addEventListener(name, note, { capture: true });
    }
  }

  /** The state to begin with: this window's own, or else the one given. */
  begin(state) {
    return (this.#state ??= JSON.stringify(state));
  }

  has(direction) {
    return this.#steps[direction].length > 0;
  }

  record(state, control) {
    if (state === this.#state) return;
    if (!this.#isHeld || this.#gesture !== control) this.#add({ state: this.#state });
    [this.#state, this.#gesture] = [state, control];
  }

  recordRemoval(id, number) {
    this.#add({ id, number });
  }

  /** Gives the step to "undo" or "redo", and moves it to the other list. */
  travel(direction) {
    const step = this.#steps[direction].pop();
    if (!step) return null;
    this.#steps[direction === "undo" ? "redo" : "undo"].push(step.state ? { state: this.#state } : step);
    this.#state = step.state ?? this.#state;
    return step;
  }

  #add(step) {
    this.#steps = { undo: [...this.#steps.undo.slice(-MOST_STEPS), step], redo: [] };
  }
}
