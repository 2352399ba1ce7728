// Records a demonstration, when the clinician presses Teach.
//
//   asked -> placing -> still -> moving -> sending -> sent
//     ^---- a trouble ----+--------+          +<-> unsent

import { word } from "../words.js";
import { interruption, permit } from "./sensors.js";

const PLACING_MS = 4000;
const STILL_MS = 3000; // teaching needs to see the arm at rest first
const LONGEST_MS = 290_000; // the clinic takes five minutes
const OTHERS_MS = 5000; // for another open page to send its recording, before this says it has none
const RUNNING = ["placing", "still", "moving"];

export class Lesson {
  /** The briefing's `lesson`, or null. */
  asked = null;
  phase = null;
  /** A key of words.json, or null. */
  trouble = null;

  #relay;
  #voice;
  #since = 0;
  #recording = null; // a promise of it
  #samples = null;

  constructor(relay, voice) {
    [this.#relay, this.#voice] = [relay, voice];
  }

  get isRunning() {
    return RUNNING.includes(this.phase);
  }

  /** How long it has been in this phase. */
  get elapsedMs() {
    return Date.now() - this.#since;
  }

  /** Must be called straight from a tap. */
  async start() {
    this.#voice.say(word("getReady"));
    const trouble = await permit(this.asked.device);
    if (this.phase === "asked") this.#enter(trouble ? "asked" : "placing", trouble);
  }

  /** Also tries again, after "unsent". */
  async send() {
    const [{ id }, recording] = [this.asked, this.#recording];
    this.#recording = null;
    this.#enter("sending");
    const samples =
      (await recording?.then((one) => one.stop()).catch(console.info)) ?? this.#samples;
    const phase = await this.#relay.sendLesson(id, samples ?? new Uint8Array()).then(
      () => "sent",
      () => "unsent",
    );
    if (this.asked?.id !== id) return;
    this.#samples = samples;
    this.#enter(phase, phase === "unsent" ? "lessonUnsent" : null);
  }

  /** Call it whenever the relay changes, and several times a second. */
  update() {
    const [before, asked] = [this.asked, this.#relay.briefing?.lesson ?? null];
    this.asked = asked;
    if (asked?.id !== before?.id) {
      if (!asked && this.phase === "sending") this.#voice.say(word("thanks"));
      this.#samples = null;
      this.#abandon(asked && "asked");
    } else if (asked?.state === "stopping") {
      if (before.state !== "stopping") this.#since = Date.now();
      if (this.isRunning || (this.phase === "asked" && this.elapsedMs > OTHERS_MS)) this.send();
    } else if (this.isRunning) {
      this.#run();
    }
  }

  #run() {
    const trouble = interruption(this.#relay, this.asked.device);
    if (trouble) {
      this.#abandon("asked", trouble);
    } else if (this.phase === "placing" && this.elapsedMs > PLACING_MS) {
      this.#enter("still");
      this.#recording = this.#relay[this.asked.device].record();
      this.#recording.catch(() => this.isRunning && this.#abandon("asked", "cannotRecord"));
      this.#voice.say(word("keepStill"));
    } else if (this.phase === "still" && this.elapsedMs > STILL_MS) {
      this.#enter("moving");
      this.#voice.say(word("showNow"));
    } else if (this.elapsedMs > LONGEST_MS) {
      this.send();
    }
  }

  #abandon(phase, trouble = null) {
    const recording = this.#recording;
    this.#recording = null;
    this.#enter(phase, trouble);
    recording?.then((one) => one.stop()).catch(console.info);
  }

  #enter(phase, trouble = null) {
    [this.phase, this.trouble, this.#since] = [phase, trouble, Date.now()];
    if (trouble) this.#voice.say(word(trouble));
  }
}
