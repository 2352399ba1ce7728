// Leads the patient through today's exercises. The counts are the devices'; this only follows them.
//
//   ready -> countIn -> moving -> exerciseDone -> ready, for the next
//               ^         |                    -> pain -> effort -> thanks, after the last
//               +- rest <-+
//               +- paused <- countIn, moving, rest, or a reload

import { word } from "../words.js";
import { Remarks } from "./remarks.js";
import { interruption, permit } from "./sensors.js";
import { isDue, tasks, today } from "./today.js";

export const COUNT_IN_S = 6;
const SPOKEN_COUNT_IN_S = 3;
const DEFAULT_REST_S = 30;
const UNGUIDED_MS = 5000; // how long a device may have stopped guiding before the page pauses
const RUNNING = ["countIn", "moving", "rest"];
const EXERCISING = ["ready", "paused", ...RUNNING];

export class Workout {
  /** One of the phases above, or null outside a session. */
  phase = null;
  /** The exercise in hand, as `tasks` gives it. */
  task = null;
  /** Why it paused or could not start, as a key of words.json; or null. */
  trouble = null;
  /** What is left of a count-in or a rest. */
  secondsLeft = 0;
  remarks;

  #relay;
  #voice;
  #save;
  #day;
  #skipped = [];
  #pain = null;
  #hasExercised = false;
  #endsAt = 0;
  #guidedAt = null;
  #guided = null; // the device that has been asked to guide

  /** `save` keeps what `restore` is given after a reload. */
  constructor(relay, voice, save) {
    [this.#relay, this.#voice, this.#save] = [relay, voice, save];
    this.remarks = new Remarks(voice);
    for (const device of [relay.band, relay.phone]) device.onRepetition = (one) => this.#hear(one);
  }

  get isRunning() {
    return RUNNING.includes(this.phase);
  }

  get device() {
    return this.task.device === "self" ? null : this.#relay[this.task.device];
  }

  get restS() {
    return this.task.rest_s ?? DEFAULT_REST_S;
  }

  /** A band that reaches the clinic through a hub is followed through the clinic's counts. */
  get isThroughHub() {
    const { band, briefing, clinic } = this.#relay;
    const isRelayed = clinic === "reached" && Boolean(briefing.band?.live);
    return this.task.device === "band" && band.state === "none" && isRelayed;
  }

  /** A session comes back paused, as the voice and the sensor both need a tap. */
  restore(saved) {
    if (!saved?.phase || !this.#relay.briefing) return;
    this.phase = RUNNING.includes(saved.phase) ? "paused" : saved.phase;
    [this.task, this.#day, this.#skipped] = [saved.task, saved.day, saved.skipped];
    [this.#pain, this.#hasExercised] = [saved.pain, saved.hasExercised];
  }

  start() {
    [this.#day, this.#skipped] = [today(this.#relay), []];
    [this.#pain, this.#hasExercised] = [null, false];
    this.next();
  }

  next() {
    const task = tasks(this.#relay).find((one) => isDue(one) && !this.#skipped.includes(one.label));
    if (!task) return this.finish();
    this.task = task;
    this.#enter("ready");
    if (task.device === "band" && !task.taught) this.#relay.band.release();
    const said = [task.title, task.arm && word(`arm_${task.arm}`), task.how];
    this.#voice.say(said.filter(Boolean).join(". "));
  }

  /** Must be called straight from a tap. */
  async go() {
    const { phase } = this;
    this.#voice.say(word("getReady"));
    const trouble = await permit(this.task.device);
    if (this.phase !== phase) return;
    if (!trouble) return this.#countDown("countIn", COUNT_IN_S);
    this.trouble = trouble;
    this.#voice.say(word(trouble));
  }

  pause(trouble = null) {
    if (!this.isRunning) return;
    this.#enter("paused", trouble);
    this.#voice.say(word(trouble ?? "paused"));
  }

  async skip() {
    const { label } = this.task;
    this.#skipped.push(label);
    this.next();
    await this.#relay.report({ kind: "skip", label });
  }

  /** The patient's own word, for repetitions that no sensor counted. */
  claim(reps) {
    return this.#relay.report({ kind: "did", label: this.task.label, reps });
  }

  finish() {
    if (!this.#hasExercised && !this.#skipped.length) return this.close();
    this.#enter("pain");
    this.#relay.band.release();
    this.#voice.say(word("painQuestion"));
  }

  /** From 0 to 10, or null for no answer. */
  async answer(score) {
    if (this.phase === "pain") {
      this.#pain = score;
      this.#enter("effort");
      return this.#voice.say(word("effortQuestion"));
    }
    this.#enter("thanks");
    this.#voice.say(word("thanks"));
    await this.#reportFeeling(score);
  }

  close() {
    this.#enter(null);
    this.#relay.band.release();
    this.#voice.hush();
  }

  /** Call it whenever the relay changes, and several times a second. */
  update() {
    if (!this.phase) return;
    if (!this.#relay.briefing) return this.close();
    if (this.#day !== today(this.#relay) && !this.isRunning) {
      if (this.phase === "effort") this.#reportFeeling(null);
      return this.close();
    }
    if (!EXERCISING.includes(this.phase)) return;
    const before = this.task;
    const task = tasks(this.#relay).find(({ label }) => label === before.label);
    if (task?.device !== before.device) return this.next(); // the plan has changed
    this.task = task;
    if (task.done > before.done) this.#count(before.done);
    else if (!isDue(task)) this.#enter("exerciseDone");
    if (this.isRunning) this.#run();
  }

  #count(before) {
    const { done, reps } = this.task;
    const endsSet = Math.floor(done / reps) > Math.floor(before / reps);
    this.#hasExercised = true;
    if (this.isRunning) this.#voice.say(String(endsSet ? reps : done % reps));
    if (!isDue(this.task)) {
      this.#enter("exerciseDone");
      this.#voice.add(word("exerciseDone"));
    } else if (this.isRunning && endsSet && this.restS) {
      this.#countDown("rest", this.restS);
      this.#voice.add(word("restFor", { seconds: this.restS }));
    } else {
      this.#enter(this.phase === "rest" ? "moving" : this.phase); // a band counts through a rest
    }
  }

  #run() {
    const trouble = this.isThroughHub ? null : interruption(this.#relay, this.task.device);
    if (trouble) return this.pause(trouble);
    if (this.phase === "moving") return this.#followArm();
    const left = Math.max(Math.ceil((this.#endsAt - Date.now()) / 1000), 0);
    if (left === this.secondsLeft) return;
    this.secondsLeft = left;
    if (left <= SPOKEN_COUNT_IN_S) this.#guide(); // early, so that it sees the arm at rest
    if (left === 0) {
      this.#enter("moving");
      this.#voice.say(word("go"));
    } else if (left <= SPOKEN_COUNT_IN_S) {
      this.#voice.say(String(left));
    } else if (this.phase === "rest" && left === COUNT_IN_S) {
      this.#voice.say(word("getReady"));
    }
  }

  #followArm() {
    this.#guide();
    const { live } = this.device;
    this.remarks.timeHold(live?.holdS ?? 0, this.task.target_hold_s);
    if (live?.guiding) this.#guidedAt = Date.now();
    else if (this.#guidedAt && Date.now() > this.#guidedAt + UNGUIDED_MS) this.pause("noMovement");
  }

  #hear(repetition) {
    this.update(); // so that the count is said first
    if (this.phase === "moving" && repetition.label === this.task.label)
      this.remarks.judge(repetition);
  }

  /** A trained exercise needs no guiding: the band is always listening for it. */
  #guide() {
    const { device } = this;
    if (this.#guided || !this.task.taught || !device.hasPlan || this.isThroughHub) return;
    this.#guided = device;
    device.guide(this.task.label).catch(() => this.pause("couldNotStart"));
  }

  #countDown(phase, seconds) {
    [this.#endsAt, this.secondsLeft] = [Date.now() + 1000 * seconds, seconds];
    this.#enter(phase);
  }

  #enter(phase, trouble = null) {
    if (phase !== "moving" && this.#guided) {
      this.#guided.end().catch(console.info);
      this.#guided = this.#guidedAt = null;
      this.remarks = new Remarks(this.#voice);
    }
    [this.phase, this.trouble] = [phase, trouble];
    const [day, skipped, pain] = [this.#day, this.#skipped, this.#pain];
    this.#save({ phase, task: this.task, day, skipped, pain, hasExercised: this.#hasExercised });
  }

  async #reportFeeling(effort) {
    const pain = this.#pain;
    if (pain !== null || effort !== null)
      await this.#relay.report({ kind: "feeling", pain, effort });
  }
}
