// Loops that do not wait for each other: each device to the store, and the store to the clinic.

import { toBase64 } from "./bytes.js";
import { Device } from "./device.js";
import { chooseBand, knownBand, Radio } from "./radio.js";
import { dayOf, sleep } from "./time.js";

const [UPLOAD_MS, LESSON_BRIEF_MS, BRIEF_MS, RETRY_MS, TIMEOUT_MS] = [500, 1000, 5000, 2000, 15000];
const [MOST_BATCHES, MOST_REPORTS] = [50, 50];
const [UNAUTHORISED, UNPROCESSABLE] = [401, 422];
const DAY_MS = 86_400_000;

const countOf = (counts, label) => (counts && Object.hasOwn(counts, label) ? counts[label] : 0);
const isIdle = (device) => !["seeking", "connected"].includes(device.state);

/** The clinic has answered with an HTTP `status` that is not a success. */
class Refusal extends Error {
  constructor(status) {
    super(`The clinic answered ${status}`);
    this.status = status;
  }
}

/** Its fields are all that the page shows. `changed` is called whenever they may have. */
export class Relay {
  briefing = null;
  /** "asking", "reached", "away", "refusing" or "revoked". */
  clinic = "asking";
  /** Whether records or reports wait on the phone. */
  onPhone = false;

  #token;
  #store;
  #changed;
  #skew = 0;
  #reports = []; // that the clinic lacks, each with the link and the devices of its patient
  #carried = null; // what earlier phones had counted on the day that this one was enrolled
  #opening = null;
  #turn = Promise.resolve();

  constructor(token, store, changed) {
    [this.#token, this.#store, this.#changed] = [token, store, changed];
    this.band = new Device("band", this, store, changed);
    this.phone = new Device("phone", this, store, changed);
  }

  /** The clinic's time, in seconds. */
  now() {
    return Date.now() / 1000 + this.#skew;
  }

  async recall() {
    this.briefing = (await this.#store.recall(`briefing ${this.#token}`)) ?? null;
    this.#reports = await this.#store.reports();
    this.#carried = await this.#store.recall(`carried ${this.phone.facts?.id}`);
    await Promise.all([this.band.recall(), this.phone.recall()]);
    this.onPhone = await this.#hasUnsent();
    this.#openPhoneIfWanted();
  }

  /** Today's repetitions by label, from the devices, the clinic and the patient's own reports. */
  done() {
    const { briefing } = this;
    if (!briefing) return {};
    const day = dayOf(this.now(), briefing.zone);
    const known = Date.parse(briefing.day) / DAY_MS === day ? briefing : {};
    const [onBand, onPhone, carried] = [this.band.status, this.phone.status, this.#carried].map(
      (facts) => (facts?.day === day ? facts.done : {}),
    );
    const ticks = this.#unsentReports()
      .map(({ report }) => report)
      .filter(({ kind, time_s }) => kind === "did" && dayOf(time_s, briefing.zone) === day);
    const labels = [known.done ?? {}, onBand, onPhone].flatMap(Object.keys);
    const total = (label) => {
      const reported = countOf(known.reported, label);
      const counted = countOf(onBand, label) + countOf(onPhone, label) + countOf(carried, label);
      const ticked = ticks.reduce((sum, one) => sum + (one.label === label ? one.reps : 0), 0);
      return Math.max(counted, countOf(known.done, label) - reported) + reported + ticked;
    };
    return Object.fromEntries(
      [...labels, ...ticks.map((one) => one.label)].map((label) => [label, total(label)]),
    );
  }

  /** Asks the patient which band is theirs, so this must follow a tap. */
  async connectBand() {
    this.#serveBand(await chooseBand().catch(console.info));
  }

  /** Looks for a band that was chosen on an earlier visit, in browsers that remember. */
  async reconnect() {
    this.#serveBand(await knownBand().catch(console.info));
  }

  /** Ends with the phone being served, or "unavailable". Call it again to try again. */
  openPhone() {
    if (!isIdle(this.phone) && !this.#opening) return Promise.resolve();
    this.#opening ??= this.#openBoard()
      .catch((error) => {
        console.info("The phone cannot be a board:", error);
        this.phone.setState(error.isOffline ? "none" : "unavailable");
      })
      .finally(() => (this.#opening = null));
    return this.#opening;
  }

  /** When this has ended the report is stored, and it will reach the clinic exactly once. */
  async report(facts) {
    const report = { ...facts, id: crypto.randomUUID(), time_s: Math.floor(this.now()) };
    const entry = { report, token: this.#token, devices: this.#deviceIds() };
    await this.#store.keepReport(entry);
    this.#reports.push(entry);
    this.onPhone = true;
    this.#changed();
  }

  /** Fails if the clinic does not have the samples, so that the caller can keep them. */
  async sendLesson(id, samples) {
    await this.#tell(`/api/link/lessons/${id}`, { samples: toBase64(samples) });
    this.#changed();
  }

  async serveClinic() {
    let [told, toldAt] = ["", 0];
    while (this.clinic !== "revoked") {
      let batches = [];
      try {
        await this.#sendReports();
        batches = await this.#waiting();
        const live = this.#live(batches[0]?.band);
        const isDue = Date.now() > toldAt + (this.briefing?.lesson ? LESSON_BRIEF_MS : BRIEF_MS);
        if (batches.length || JSON.stringify(live) !== told || isDue) {
          await this.#sendRecords(batches, live);
          [told, toldAt] = [JSON.stringify(live), Date.now()];
        }
        this.onPhone = await this.#hasUnsent();
        this.#openPhoneIfWanted();
      } catch (error) {
        if (this.clinic !== "revoked") {
          this.clinic = error.status === UNPROCESSABLE ? "refusing" : "away";
        }
        toldAt = 0;
      }
      this.#changed();
      if (this.clinic !== "reached") await sleep(RETRY_MS);
      else if (batches.length < MOST_BATCHES) await sleep(UPLOAD_MS);
    }
  }

  #serveBand(device) {
    if (device && isIdle(this.band)) this.band.serve(() => new Radio(device));
  }

  #openPhoneIfWanted() {
    const { items = [], lesson } = this.briefing ?? {};
    const isWanted = [...items, lesson].some((one) => one?.device === "phone");
    if (isWanted && this.phone.state === "none") this.openPhone();
  }

  async #openBoard() {
    const { phone } = this;
    const replace = phone.state === "foreign";
    phone.setState("seeking");
    const { isAvailable, PhoneBoard } = await import("./board/index.js");
    if (!(await isAvailable())) return phone.setState("unavailable");
    if (replace) {
      await phone.board.forget();
      phone.board = null;
    }
    const [token, phones] = [this.#token, this.briefing?.phones];
    phone.board ??= await PhoneBoard.open({ token, phones, enrol: () => this.#enrol() });
    if (phone.board.id !== phone.facts?.id) await this.#tell("/api/link");
    phone.serve(() => phone.board.radio);
  }

  async #enrol() {
    const enrolment = await this.#call("/api/link/phone", {});
    await this.#tell("/api/link");
    const { day, done, reported, items } = this.briefing;
    const counted = items
      .filter(({ device }) => device === "phone")
      .map(({ label }) => [label, countOf(done, label) - countOf(reported, label)]);
    this.#carried = { day: Date.parse(day) / DAY_MS, done: Object.fromEntries(counted) };
    this.phone.status = null;
    await this.#store.note(`carried ${enrolment.id}`, this.#carried);
    return enrolment;
  }

  #deviceIds() {
    return [...(this.briefing?.bands ?? []), ...(this.briefing?.phones ?? [])];
  }

  /** A new link sends what an older one left, if a device shows that the patient is the same. */
  #unsentReports() {
    const ours = this.#deviceIds();
    return this.#reports.filter(
      ({ token, devices, isRefused }) =>
        !isRefused && (token === this.#token || devices.some((id) => ours.includes(id))),
    );
  }

  /** Those of a device that has since been replaced go first. */
  async #waiting() {
    for (const id of this.#deviceIds()) {
      const batches = await this.#store.batches(id, MOST_BATCHES);
      if (batches.length) return batches;
    }
    return [];
  }

  async #hasUnsent() {
    return (await this.#waiting()).length > 0 || this.#unsentReports().length > 0;
  }

  /** What the device with this `id` is doing; or, with none, the device that is in use. */
  #live(id) {
    const device = [this.phone, this.band].find(
      (one) =>
        one.state === "connected" &&
        (id ? one.facts?.id === id : one.facts && (one.live || !one.board)),
    );
    if (!device) return null;
    const { state, label, reps } = device.status;
    return { band: device.facts.id, live: { state, label, reps } };
  }

  async #sendRecords(batches, live) {
    if (!batches.length && !live) return this.#tell("/api/link");
    const texts = batches.map((one) => one.batch);
    await this.#tell("/api/link/records", { band: batches[0]?.band, batches: texts, ...live });
    await this.#store.drop(batches);
  }

  /** A report that the clinic refuses is kept, but set aside so that it does not stop the rest. */
  async #sendReports(entries = this.#unsentReports().slice(0, MOST_REPORTS)) {
    if (!entries.length) return;
    try {
      await this.#tell("/api/link/reports", { reports: entries.map((one) => one.report) }, entries);
    } catch (error) {
      if (error.status !== UNPROCESSABLE) throw error;
      if (entries.length > 1) for (const entry of entries) await this.#sendReports([entry]);
      else await this.#store.keepReport(Object.assign(entries[0], { isRefused: true }));
    }
  }

  /** Takes the answer as the briefing. Calls take turns, so that an older one cannot come last. */
  #tell(path, body, reports = []) {
    const told = this.#turn.then(async () => {
      const briefing = await this.#call(path, body);
      if (!briefing.bands) throw new Error("That is not the clinic");
      this.#skew = briefing.now - Date.now() / 1000;
      await this.#store.noteBriefing(this.#token, briefing, reports);
      [this.briefing, this.clinic] = [briefing, "reached"];
      this.#reports = this.#reports.filter((entry) => !reports.includes(entry));
    });
    this.#turn = told.catch(() => {});
    return told;
  }

  async #call(path, body) {
    const response = await fetch(path, {
      method: body ? "POST" : "GET",
      body: body ? JSON.stringify(body) : null,
      headers: { Authorization: `Bearer ${this.#token}`, "Content-Type": "application/json" },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch((cause) => {
      throw Object.assign(new Error("The clinic is out of reach", { cause }), { isOffline: true });
    });
    if (response.status === UNAUTHORISED) {
      [this.briefing, this.clinic] = [null, "revoked"];
      await this.#store.noteBriefing(this.#token, null, []);
    }
    if (!response.ok) throw new Refusal(response.status);
    return response.json();
  }
}
