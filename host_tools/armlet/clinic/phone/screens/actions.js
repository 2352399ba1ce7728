// The buttons under the thumb, made safe for a hand that trembles or grips the screen.
// An action is {key, run, isMain, confirm}. One with `confirm` runs only after a second tap, on
// another button, of that name, at the far end of the screen.

import { word } from "../words.js";
import { setList, setText } from "./dom.js";

const SETTLING_MS = 500; // a second tap this soon is a tremor
const CONFIRMING_MS = 8000;

export class Actions {
  #place;
  #changed;
  #asked = null;
  #settling;

  constructor(place, changed) {
    [this.#place, this.#changed] = [place, changed];
  }

  show(actions) {
    const asked = actions.find(({ key }) => key === this.#asked?.key);
    if (!asked || Date.now() > this.#asked.until) this.#asked = null;
    const confirming = this.#asked && { key: asked.confirm, run: asked.run, isConfirming: true };
    setList(
      this.#place,
      "action",
      confirming ? [...actions, confirming] : actions,
      (button, one) => {
        setText(button, word(confirming && one === asked ? "confirmAbove" : one.key));
        button.classList.toggle("main", Boolean(one.isMain));
        button.classList.toggle("confirming", Boolean(one.isConfirming));
        button.onclick = () => this.#tap(one);
      },
    );
  }

  /** Ignores touches for a moment. */
  settle() {
    document.body.classList.add("settling");
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => document.body.classList.remove("settling"), SETTLING_MS);
  }

  async #tap({ key, run, confirm }) {
    this.settle();
    this.#asked = confirm ? { key, until: Date.now() + CONFIRMING_MS } : null;
    if (!confirm) await run();
    this.#changed();
  }
}
