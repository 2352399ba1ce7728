// What the phone can ask of a band.

import { fromBase64, fromText, join, toBase64, toText, word, wordAt } from "./bytes.js";
import { Session } from "./session.js";

const SILENCE_MS = 1500;
const TRIES = 3;

export class Band {
  #radio;
  #session;

  /** `facts` is the briefing's `band`. Gives null if the band does not prove that it has the key. */
  static async greet(radio, facts) {
    const band = new Band();
    [band.#radio, band.#session] = [radio, new Session(fromBase64(facts.key), facts.generation)];
    for (let tries = 0; tries < TRIES; tries++) {
      for await (const frame of radio.exchange(band.#session.hello, SILENCE_MS)) {
        if (await band.#session.accept(frame)) return band;
      }
    }
    return null;
  }

  async status() {
    const [state, time, stored, plan, day, done, label, reps] = JSON.parse(
      toText(await this.#ask("S")),
    );
    return { state, time, stored, plan, day, done, label, reps };
  }

  setClock(seconds, offsetMinutes) {
    return this.#ask("C", word(Math.round(seconds)), word(offsetMinutes).slice(2));
  }

  /** Gives the plan that the band then has, as its version and items. */
  async exchangePlan(signed = "") {
    return JSON.parse(toText(await this.#ask("P", fromBase64(signed))) || "[0, []]");
  }

  async read(asked) {
    const batch = await this.#ask("R", word(asked));
    return { asked, end: wordAt(batch, 8), batch: toBase64(batch) };
  }

  async #ask(kind, ...parts) {
    for (let tries = 0; tries < TRIES; tries++) {
      const request = await this.#session.seal(join(fromText(kind), ...parts));
      for await (const frame of this.#radio.exchange(request, SILENCE_MS)) {
        const reply = await this.#session.open(frame);
        if (reply) return reply;
      }
    }
    throw new Error("The band has stopped answering");
  }
}
