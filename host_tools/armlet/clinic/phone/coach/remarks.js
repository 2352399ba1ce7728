// What the coach says about the movement itself: holds and corrections.

import { word } from "../words.js";

const CORRECTIONS = { too_small: "further", too_fast: "slower", off_path: "offPath" };
const SHOWN_MS = 4000;
const LEAST_TIMED_HOLD_S = 2;
const HOLD_REMINDER_S = 5;

export class Remarks {
  #voice;
  #latest = null;
  #spoken = null;
  #holdLeftS = null;
  #holdWord = null; // the last that this repetition has heard: a wavering arm is told each once

  constructor(voice) {
    this.#voice = voice;
  }

  /** What to show now, or "". */
  get text() {
    if (this.#holdLeftS === 0) return word("andBack");
    if (this.#holdLeftS) return word("holdFor", { seconds: this.#holdLeftS });
    return Date.now() < this.#latest?.until ? word(this.#latest.key) : "";
  }

  /** So as not to nag, a correction is not spoken for two repetitions in a row. */
  judge({ verdict, shortHold }) {
    this.#holdWord = null;
    const fault = shortHold && verdict !== "off_path" ? "holdLonger" : CORRECTIONS[verdict];
    const isMended = !fault && this.#latest && this.#latest.key !== "good";
    this.#latest = { key: fault ?? "good", until: Date.now() + SHOWN_MS };
    this.#spoken = fault === this.#spoken ? null : fault;
    if (this.#spoken || isMended) this.#voice.add(word(this.#latest.key));
  }

  timeHold(heldS, targetS) {
    const before = this.#holdLeftS;
    const isTimed = heldS > 0 && targetS >= LEAST_TIMED_HOLD_S;
    const left = (this.#holdLeftS = isTimed ? Math.max(Math.ceil(targetS - heldS), 0) : null);
    if (this.#holdWord === "andBack" && left) this.#holdLeftS = null;
    if (left === null || left === before || this.#holdWord === "andBack") return;
    if (left === 0 || !this.#holdWord) {
      this.#holdWord = left ? "hold" : "andBack";
      this.#voice.say(word(this.#holdWord));
    } else if (left % HOLD_REMINDER_S === 0) {
      this.#voice.say(word("secondsMore", { seconds: left }));
    }
  }
}
