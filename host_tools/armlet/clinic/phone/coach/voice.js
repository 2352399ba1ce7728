// Says things aloud, or, if the patient has turned that off, to their screen reader.

import { language, locale } from "../words.js";

const RATE = 0.9;

export class Voice {
  #caption;

  /** `caption` is a live region. */
  constructor(caption) {
    this.#caption = caption;
    globalThis.speechSynthesis?.getVoices(); // Chromium starts to load them when first asked
  }

  get isOn() {
    return "speechSynthesis" in globalThis && localStorage.getItem("voice") !== "off";
  }

  set isOn(isOn) {
    localStorage.setItem("voice", isOn ? "on" : "off");
  }

  /** Cuts short whatever is being said. Browsers let a page speak only once it has from a tap. */
  say(text) {
    this.hush();
    this.add(text);
  }

  /** Waits for whatever is being said. */
  add(text) {
    if (!this.isOn) return this.#caption.append(`${text} `);
    const words = Object.assign(new SpeechSynthesisUtterance(text), { lang: locale, rate: RATE });
    // A voice that is not on the phone fails offline, and sends the words to its maker.
    const voices = speechSynthesis
      .getVoices()
      .filter((voice) => voice.localService && voice.lang.startsWith(language));
    words.voice = voices.find((voice) => voice.lang === locale) ?? voices[0] ?? null;
    speechSynthesis.speak(words);
  }

  hush() {
    this.#caption.replaceChildren();
    globalThis.speechSynthesis?.cancel();
  }
}
