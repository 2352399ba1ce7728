// What the phone can ask of a band.

import { fromBase64, fromText, join, toBase64, toText, word, wordAt } from "./bytes.js";
import { Session } from "./session.js";

const SILENCE_MS = 1500;
const TRIES = 3;
const RATE_HZ = 32;
const ORDERS = { held: "h", paused: "p", free: "f" };

export class Band {
  #radio;
  #session;
  #turn = Promise.resolve();

  /** `facts` is the briefing's `band`. Gives null if the band does not prove that it has the key. */
  static async greet(radio, facts, encrypts) {
    const [band, key] = [new Band(), fromBase64(facts.key)];
    [band.#radio, band.#session] = [radio, new Session(key, facts.generation, encrypts)];
    for (let tries = 0; tries < TRIES; tries++) {
      for await (const frame of radio.exchange(band.#session.hello, SILENCE_MS)) {
        if (await band.#session.accept(frame)) return band;
      }
    }
    return null;
  }

  async status() {
    const [state, time, stored, plan, day, done, label, reps, guided = null] = JSON.parse(
      toText(await this.#ask("S")),
    );
    return { state, time, stored, plan, day, done, label, reps, guided };
  }

  /** Gives null if the band cannot tell. */
  async battery() {
    const reply = await this.#ask("B");
    if (!reply.length) return null;
    const [percent, low, plugged] = JSON.parse(toText(reply));
    return { percent, low, plugged };
  }

  /**
   * What is going on, with the repetitions that followed number `heard`, once any `order` has been
   * carried out. Gives null if the band does not know the request.
   */
  async live(heard, order = "", label = "") {
    const reply = await this.#ask("L", word(heard).slice(2), fromText((ORDERS[order] ?? "") + label));
    if (!reply.length) return null;
    const [mode, guiding, percent, hold, serial, latest] = JSON.parse(toText(reply));
    return {
      mode: Object.keys(ORDERS).find((name) => ORDERS[name] === mode),
      guiding,
      gauge: percent === null ? null : percent / 100,
      holdS: hold / RATE_HZ,
      serial,
      repetitions: latest.map(([label, verdict, isShort, done]) => ({
        label,
        verdict,
        shortHold: Boolean(isShort),
        done,
      })),
    };
  }

  /** Raw codes from sample `asked` on, or from a later `first`; null if the band cannot give any. */
  async samples(asked) {
    const reply = await this.#ask("T", word(asked));
    return reply.length ? { first: wordAt(reply, 0), codes: reply.slice(4) } : null;
  }

  endSamples() {
    return this.#ask("T");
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

  /** Requests take turns, as a session knows only the reply to its latest. */
  #ask(kind, ...parts) {
    const reply = this.#turn.then(() => this.#exchange(join(fromText(kind), ...parts)));
    this.#turn = reply.catch(() => {});
    return reply;
  }

  async #exchange(content) {
    for (let tries = 0; tries < TRIES; tries++) {
      const request = await this.#session.seal(content);
      for await (const frame of this.#radio.exchange(request, SILENCE_MS)) {
        const reply = await this.#session.open(frame);
        if (reply) return reply;
      }
    }
    throw new Error("The band has stopped answering");
  }
}
