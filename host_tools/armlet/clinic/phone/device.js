// Follows one device over the link: a band, or the phone's own board.

import { Band } from "./band.js";
import { offsetMinutes, sleep } from "./time.js";

const [POLL_MS, LIVE_POLL_MS, LIVE_STATUS_MS, RETRY_MS] = [250, 60, 1000, 2000];
const [SEEK_MS, BATTERY_MS] = [30_000, 10_000];
const LONGEST_WISH_MS = 600_000; // without a repetition; a page left open must not bind the band
const [RUNNING, NEEDS_SETTING_UP] = [1, 3];
const [RATE_HZ, AXES] = [32, 3];
const MOST_LESSON_SAMPLES = 300 * RATE_HZ;
const FREE = { mode: "free", label: "" };

/** A lesson's raw codes. A gap is filled with the sample before it, and counted in `lostSeconds`. */
class Recording {
  count = 0;
  lostSeconds = 0;
  #codes = new Uint8Array(AXES * MOST_LESSON_SAMPLES);

  get seconds() {
    return this.count / RATE_HZ;
  }

  get isFull() {
    return this.count === MOST_LESSON_SAMPLES;
  }

  get codes() {
    return this.#codes.slice(0, AXES * this.count);
  }

  add({ first, codes }) {
    if (!codes.length) return;
    const end = AXES * this.count;
    const filler = end ? this.#codes.slice(end - AXES, end) : codes.slice(0, AXES);
    while (this.count < first && !this.isFull) {
      this.#codes.set(filler, AXES * this.count++);
      this.lostSeconds += 1 / RATE_HZ;
    }
    const from = AXES * (this.count - first);
    const fresh = codes.slice(from, from + AXES * (MOST_LESSON_SAMPLES - this.count));
    this.#codes.set(fresh, AXES * this.count);
    this.count += fresh.length / AXES;
  }
}

export class Device {
  /** "none", "seeking", "connected", "foreign" or "unavailable". */
  state = "none";
  /** The device's latest, which outlasts the connection; and its plan, if the briefing's is older. */
  status = null;
  plan = null;
  /** `{percent, low, plugged}`, while a band that can tell is connected. */
  battery = null;
  /** Whether records wait on the device. */
  isBehind = false;
  /** `{guiding, gauge, holdS}` while it guides. `gauge` is null for a movement with no tilt. */
  live = null;
  /** The phone's `PhoneBoard`. */
  board = null;
  onRepetition = () => {};

  #relay;
  #store;
  #changed;
  #band = null;
  #wish = FREE;
  #wishedAt = 0;
  #mode = "free"; // as the device last said
  #heard = null; // the serial number of its latest repetition
  #recording = null;
  #turn = Promise.resolve();

  /** `kind` is "band" or "phone". */
  constructor(kind, relay, store, changed) {
    [this.kind, this.#relay, this.#store, this.#changed] = [kind, relay, store, changed];
  }

  /** What the briefing says of the device of this kind that is in use. */
  get facts() {
    return this.#relay.briefing?.[this.kind] ?? null;
  }

  /** The id that the clinic has for the phone's board, if it knows it. */
  get boardId() {
    const devices = this.#relay.briefing?.devices;
    return devices ? devices.find(({ name }) => name === this.board.name)?.id : this.board.id;
  }

  get hasPlan() {
    return Boolean(this.#prescribed) && this.status?.plan >= this.#prescribed.version;
  }

  get #prescribed() {
    return this.#relay.briefing?.[this.kind === "band" ? "plan" : "phone_plan"];
  }

  async recall() {
    this.status = (await this.#store.recall(`status ${this.facts?.id}`)) ?? null;
  }

  setState(state) {
    this.state = state;
    this.#changed();
  }

  /** Holds the device on one exercise. If it is out of reach, it is told when it is back. */
  async guide(label) {
    await Promise.all([this.board?.start(), this.#want({ mode: "held", label })]);
  }

  /** Pauses the device: it counts nothing, and starts nothing by itself. */
  async end() {
    const wish = { mode: "paused", label: "" };
    await this.#want(wish);
    if (this.#wish === wish && !this.#recording) await this.board?.stop();
  }

  /** Leaves a band to count and guide by itself again. */
  async release() {
    await this.#want(FREE);
    if (this.#wish === FREE && !this.#recording) await this.board?.stop();
  }

  /** Gives `{seconds, lostSeconds, isFull, stop()}`. Nothing is counted until it is stopped. */
  async record() {
    if (this.#recording) throw new Error("A lesson is being recorded already");
    if (!this.#band) throw new Error(`The ${this.kind} is not connected`);
    const recording = new Recording();
    await this.board?.start();
    await this.#inTurn(async (band) => {
      await band.endSamples(); // those of a page that was closed
      if (await band.samples(0)) this.#recording = recording;
    });
    if (this.#recording !== recording) {
      await this.board?.stop();
      throw new Error(`This ${this.kind} cannot record a lesson`);
    }
    recording.stop = async () => {
      if (this.#recording !== recording) return recording.codes;
      await this.#inTurn(async (band) => {
        await this.#fetchSamples(band);
        this.#recording = null;
        await band.endSamples();
      }).catch(console.info);
      this.#recording = null;
      if (this.#wish.mode !== "held") await this.board?.stop();
      return recording.codes;
    };
    return recording;
  }

  /** Keeps trying, until the device proves to be somebody else's, or has been away for too long. */
  async serve(openRadio) {
    let seenAt = Date.now();
    while (this.facts && (this.board || Date.now() < seenAt + SEEK_MS)) {
      const [radio, facts] = [openRadio(), this.facts];
      this.setState("seeking");
      if (this.board && this.boardId !== facts.id) {
        await this.#handIn(radio).catch(console.info);
        return this.setState("foreign");
      }
      try {
        await radio.connect();
        this.#band = await Band.greet(radio, facts, !this.board);
        if (this.#band) await this.#follow(this.#band, facts);
        else if (!this.board) return this.setState("foreign");
      } catch (error) {
        console.info("Reconnecting:", error);
      } finally {
        [this.#band, this.#heard, this.#mode, this.live] = [null, null, "free", null];
        this.battery = null;
        radio.close();
      }
      if (this.state === "connected") seenAt = Date.now();
      this.setState("seeking");
      await sleep(RETRY_MS);
    }
    this.setState("none");
  }

  /** A phone that has been replaced counts no more, but may hold records that the clinic lacks. */
  async #handIn(radio) {
    const facts = this.#relay.briefing.earlier_phones?.find(({ id }) => id === this.boardId);
    if (!facts) return;
    await radio.connect();
    const band = await Band.greet(radio, facts, false);
    let batch = await band.read(await this.#store.wanted(facts.id, facts.next));
    while (batch.end > batch.asked) {
      await this.#store.keep({ band: facts.id, ...batch });
      batch = await band.read(batch.end);
    }
  }

  async #follow(band, { id, key }) {
    let [clock, offered, syncedAt, gaugedAt] = ["", 0, 0, 0];
    while (this.facts?.key === key && this.facts.id === id) {
      const [now, plan] = [this.#relay.now(), this.#prescribed];
      const offset = offsetMinutes(now, this.#relay.briefing.zone);
      const hour = `${Math.floor(now / 3600)} ${offset}`;
      if (clock !== hour) await band.setClock(now, offset);
      clock = hour;
      const isLive = Boolean(this.live || this.#recording);
      if (!isLive || this.isBehind || Date.now() > syncedAt + LIVE_STATUS_MS) {
        await this.#inTurn(() => this.#sync(band, id));
        await this.#deliver(band, plan, offered !== plan?.version);
        [offered, syncedAt] = [plan?.version, Date.now()];
      }
      if (!this.board && !isLive && Date.now() > gaugedAt + BATTERY_MS) {
        [this.battery, gaugedAt] = [await band.battery(), Date.now()];
      }
      if (Date.now() > this.#wishedAt + LONGEST_WISH_MS && !this.board) this.#wish = FREE;
      if (this.#wish !== FREE || this.#mode !== "free" || this.status.guided || this.live) {
        await this.#inTurn(() => this.#watch(band));
      }
      await this.#inTurn(() => this.#fetchSamples(band));
      if (!this.isBehind) await sleep(this.live ? LIVE_POLL_MS : POLL_MS);
    }
  }

  /** Reads the status, and stores the next batch of records. */
  async #sync(band, id) {
    const next = await this.#store.wanted(id, this.facts.next);
    const status = await band.status();
    if (status.stored < next && status.state === RUNNING) status.state = NEEDS_SETTING_UP; // its journal was erased
    const batch = next < status.stored ? await band.read(next) : { end: next };
    if (batch.end > next) await this.#store.keep({ band: id, ...batch });
    this.#relay.onPhone ||= batch.end > next;
    this.isBehind = batch.end > next && batch.end < status.stored;
    await this.#setStatus(status);
    this.setState("connected");
  }

  async #setStatus(status) {
    const isNews = JSON.stringify(status.done) !== JSON.stringify(this.status?.done);
    this.status = status;
    if (isNews) await this.#store.note(`status ${this.facts?.id}`, status);
  }

  async #deliver(band, plan, isNew) {
    const [ours, theirs] = [plan?.version ?? 0, this.status.plan];
    if (theirs < ours && isNew) {
      // All at once, as the clinic may be out of reach, and unable to name the next.
      for (const message of plan.messages ?? []) await band.exchangePlan(message);
    }
    if (theirs < ours || theirs > Math.max(ours, this.plan?.[0] ?? 0)) {
      this.plan = await band.exchangePlan(plan?.signed);
    }
  }

  async #want(wish) {
    [this.#wish, this.#wishedAt] = [wish, Date.now()];
    await this.#inTurn((band) => this.#watch(band, true)).catch(console.info);
  }

  /** Repeats the wish if the device has forgotten it, and passes on what has happened. */
  async #watch(band, insists = false) {
    const { mode, label } = this.#wish;
    const order = insists || mode !== this.#mode ? [mode, label] : [];
    const seen = await band.live(this.#heard ?? 0, ...order);
    if (!seen) return;
    const repetitions = this.#heard === null ? [] : seen.repetitions;
    [this.#mode, this.#heard] = [seen.mode, seen.serial];
    const { guiding, gauge, holdS } = seen;
    const live = guiding ? { guiding, gauge, holdS } : null;
    const isNews = repetitions.length || JSON.stringify(live) !== JSON.stringify(this.live);
    this.live = live;
    for (const { done, ...repetition } of repetitions) {
      if (repetition.verdict !== "off_path") this.#wishedAt = Date.now();
      if (done > 0 && !(this.status.done[repetition.label] >= done)) {
        const counts = { ...this.status.done, [repetition.label]: done };
        await this.#setStatus({ ...this.status, done: counts });
      }
      try {
        this.onRepetition(repetition);
      } catch (error) {
        reportError(error); // a fault of the page must not drop the connection
      }
    }
    if (isNews) this.#changed();
  }

  async #fetchSamples(band) {
    const recording = this.#recording;
    while (recording && !recording.isFull) {
      const more = await band.samples(recording.count);
      if (more) recording.add(more);
      if (!(more?.codes.length >= AXES * RATE_HZ)) return;
    }
  }

  /** Runs `task` with the connection, if there is one, once the tasks before it have ended. */
  #inTurn(task) {
    const result = this.#turn.then(() => this.#band && task(this.#band));
    this.#turn = result.catch(() => {});
    return result;
  }
}
