// The phone as a board: the firmware, with the phone's sensor and the browser's storage.

import { fromBase64, join, word } from "../bytes.js";
import { nameOf } from "../session.js";
import { Disk, NotOwnerError } from "./disk.js";
import { fetchCode, Firmware } from "./firmware.js";
import { hasMotion, Sensor } from "./sensor.js";

export { askPermission } from "./sensor.js";

const STEP_MS = 250;
const LONGEST_LAP_MS = 3_600_000; // so that the firmware's sums stay small after a long sleep
const TRACEBACK_LINES = 3;
const KEY_BYTES = 32;

export async function isAvailable() {
  return hasMotion() && Boolean(await fetchCode().catch(() => null));
}

/** A new link for the same patient has a new token, but the clinic still names their phones. */
export async function findDisk(token, phones) {
  const disks = (await Disk.list()).filter((one) => !one.isRetired);
  const found =
    disks.find(({ id }) => phones.includes(id)) ?? disks.find((one) => one.token === token);
  return found && new Disk(found.id, token);
}

async function enrolDisk(token, enrol) {
  const { id, key, generation, first } = await enrol();
  const keyFile = join(fromBase64(key), word(first), word(generation));
  return Disk.create(id, token, new Map([["key", keyFile]]));
}

export class PhoneBoard {
  /** As `Radio` in radio.js. No answer leaves it until the firmware's files are durable. */
  radio = {
    connect: () => this.#inTurn(() => this.#connect()),
    exchange: (frame) => this.#exchange(frame),
    close: () => {},
  };

  /** Its band key, with which it can return to a clinic that has forgotten it. */
  key = null;
  name = null;

  #disk;
  #sensor = new Sensor();
  #firmware = null;
  #isElsewhere = false;
  #crash = "";
  #steppedMs = 0;
  #turn = Promise.resolve();
  #running = new AbortController();

  /**
   * Opens the patient's disk, or makes one with what `enrol()` gives.
   * `phones` are the ids of the patient's phones, as the clinic lists them.
   */
  static async open({ token, enrol, phones = [] }) {
    await fetchCode(); // so that a phone which cannot run is never enrolled
    const find = async () => (await findDisk(token, phones)) ?? enrolDisk(token, enrol);
    const board = new PhoneBoard();
    board.#disk = await (navigator.locks?.request("armlet-enrolment", find) ?? find());
    await board.#boot();
    board.#run();
    return board;
  }

  get id() {
    return this.#disk.id;
  }

  /** "off", "on", "silent" (no events come) or "hidden" (as when the screen is locked). */
  get sensing() {
    return this.#sensor.state;
  }

  start() {
    this.#sensor.start();
    return this.#takeOver();
  }

  /** Also ends the set in progress. */
  stop() {
    this.#sensor.stop();
    return this.#tick();
  }

  /** Stops for good and retires the disk, so that the next `open` enrols afresh. */
  async forget() {
    await this.stop();
    this.#running.abort();
    await this.#inTurn(() => {
      [this.#firmware, this.#isElsewhere] = [null, true];
      return this.#disk.retire();
    });
  }

  #run() {
    const { signal } = this.#running;
    const timer = setInterval(() => this.sensing === "off" || this.#tick(), STEP_MS);
    signal.onabort = () => clearInterval(timer);
    const followVisibility = () => (document.hidden ? this.#tick() : this.#takeOver());
    document.addEventListener("visibilitychange", followVisibility, { signal });
    addEventListener("focus", () => this.#takeOver(), { signal });
  }

  /** Runs one piece of work at a time. */
  #inTurn(work) {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #boot() {
    const contents = await this.#disk.claim();
    this.key = contents.get("key").slice(0, KEY_BYTES);
    this.name = await nameOf(this.key);
    this.#firmware = await Firmware.boot(contents, this.#crash);
    [this.#isElsewhere, this.#crash, this.#steppedMs] = [false, "", performance.now()];
  }

  async #connect() {
    if (this.#isElsewhere) throw new NotOwnerError();
    if (!this.#firmware) await this.#boot();
  }

  /** The tab that the patient turns to gets the disk, and starts again from what is on it. */
  #takeOver() {
    return this.#inTurn(async () => {
      if (this.#firmware) await this.#save().catch(() => {});
      if (!this.#firmware) await this.#boot();
    }).catch((error) => console.warn("The phone's firmware did not start:", error));
  }

  /** What fails here is tried again, and reported, by the next exchange. */
  #tick() {
    return this.#inTurn(async () => {
      this.#step();
      if (this.#firmware.hasWritten) await this.#save();
    }).catch(() => {});
  }

  async *#exchange(frame) {
    const reply = await this.#inTurn(async () => {
      this.#step();
      const answer = this.#call((firmware) => firmware.answer(frame));
      await this.#save();
      return answer;
    });
    if (reply) yield reply;
  }

  #step() {
    const [runs, nowMs] = [this.#sensor.take(), performance.now()];
    let elapsedMs = Math.min(Math.round(nowMs - this.#steppedMs), LONGEST_LAP_MS);
    this.#steppedMs = nowMs;
    for (const run of runs.length ? runs : [{ codes: [], afterGap: false }]) {
      this.#call((firmware) => firmware.step(run, elapsedMs, this.sensing !== "silent"));
      elapsedMs = 0;
    }
  }

  /** After a crash, the next `connect` starts the firmware again from the disk. */
  #call(action) {
    if (!this.#firmware) throw new Error("The phone's firmware is not running");
    try {
      return action(this.#firmware);
    } catch (error) {
      console.error(error);
      this.#crash = error.message.trim().split("\n").slice(-TRACEBACK_LINES).join("\n");
      this.#firmware = null;
      throw error;
    }
  }

  async #save() {
    const firmware = this.#firmware;
    try {
      await this.#disk.save(firmware.hasWritten ? firmware.contents() : null);
      firmware.hasWritten = false;
    } catch (error) {
      if (error instanceof NotOwnerError) [this.#firmware, this.#isElsewhere] = [null, true];
      throw error;
    }
  }
}
