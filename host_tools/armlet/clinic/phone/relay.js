// Loops that do not wait for each other: each device to the store, and the store to the clinic.

import { toBase64 } from "./bytes.js";
import { Device } from "./device.js";
import { chooseBand, knownBand, Radio } from "./radio.js";
import { Roster } from "./roster.js";
import { dayOf, sleep } from "./time.js";

const [UPLOAD_MS, LESSON_BRIEF_MS, BRIEF_MS, RETRY_MS, TIMEOUT_MS] = [500, 1000, 5000, 2000, 15000];
const [MOST_BATCHES, MOST_REPORTS] = [50, 50];
const [UNAUTHORISED, FORBIDDEN, NOT_FOUND, UNPROCESSABLE, SERVER_ERROR] = [401, 403, 404, 422, 500];
const DAY_MS = 86_400_000;
const KEPT_REPORT_S = 8 * 7 * 86_400; // in case the clinic goes back to a backup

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
  // Each says whose it is. Once it is sent, `among` is how many reports the clinic then had.
  #reports = [];
  #carried = null; // what earlier phones had counted on the day that this one was enrolled
  #opening = null;
  #recoveredAfter = 0;
  #isPhoneRefused = false;
  #turn = Promise.resolve();

  constructor(token, store, changed) {
    [this.#token, this.#store, this.#changed] = [token, store, changed];
    this.roster = new Roster(store);
    this.band = new Device("band", this, store, changed);
    this.phone = new Device("phone", this, store, changed);
  }

  /** The clinic's time, in seconds. */
  now() {
    return Date.now() / 1000 + this.#skew;
  }

  async recall() {
    this.briefing = (await this.#store.recall(`briefing ${this.#token}`)) ?? null;
    await this.roster.recall(this.briefing);
    const reports = await this.#store.reports();
    const isOld = ({ among, report }) => among && report.time_s < this.now() - KEPT_REPORT_S;
    await this.#store.dropReports(reports.filter(isOld));
    this.#reports = reports.filter((entry) => !isOld(entry));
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
      .filter(({ among }) => !among)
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
    const { patient, restore } = this.briefing ?? {};
    const entry = { report, token: this.#token, devices: this.#deviceIds(), patient, restore };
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
      let [id, batches] = [null, []];
      try {
        await this.#recoverPhone();
        await this.#sendReports();
        [id, batches] = await this.#waiting();
        const live = this.#live(id);
        const isDue = Date.now() > toldAt + (this.briefing?.lesson ? LESSON_BRIEF_MS : BRIEF_MS);
        if (batches.length || JSON.stringify(live) !== told || isDue) {
          await this.#sendRecords(id, batches, live);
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
    const [token, phones] = [this.#token, this.roster.ids];
    phone.board ??= await PhoneBoard.open({ token, phones, enrol: () => this.#enrol() });
    if (phone.boardId !== phone.facts?.id) await this.#tell("/api/link");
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

  /** A restore may have forgotten this phone, or its records, even if the plan has no use for it. */
  async #recoverPhone() {
    const { phone, briefing } = this;
    if (briefing?.restore && this.#recoveredAfter !== briefing.restore) {
      const { findDisk } = await import("./board/index.js");
      if (await findDisk(this.#token, this.roster.ids)) {
        if (phone.state === "foreign") phone.setState("none");
        this.openPhone();
      }
      this.#recoveredAfter = briefing.restore;
    }
    if (!phone.board || phone.boardId || this.#opening || this.#isPhoneRefused) return;
    await this.#tell("/api/link/phone/again", { key: toBase64(phone.board.key) }).catch((error) => {
      if (!(error.status < SERVER_ERROR)) throw error;
      this.#isPhoneRefused = true; // which must not hold up the band's records
    });
    if (phone.state === "foreign") phone.setState("none");
    this.openPhone();
  }

  #deviceIds() {
    return this.roster.devices.map(({ id }) => id);
  }

  /**
   * Those that were never sent, and those that the clinic may have lost in a restore.
   * A new link sends what an older one left, if a device shows that the patient is the same.
   */
  #unsentReports() {
    const ours = this.#deviceIds();
    return this.#reports.filter((entry) => {
      if (entry.isRefused) return false;
      if (this.roster.isFromBeforeRestore(entry)) return true;
      const isOurs = entry.token === this.#token || entry.devices.some((id) => ours.includes(id));
      return isOurs && (!entry.among || entry.among > this.briefing?.reports);
    });
  }

  /**
   * A device's id, and the batches of it that the clinic can take. Those that come after a gap wait
   * until the device has filled that, unless it is a band that has been replaced.
   */
  async #waiting() {
    const replaced = this.briefing?.bands?.slice(0, -1) ?? [];
    for (const device of this.briefing ? this.roster.devices : []) {
      for (const id of this.roster.idsOf(device)) {
        const batches = await this.#store.batches(id, MOST_BATCHES);
        const next = replaced.includes(device.id) ? Infinity : device.next;
        if (batches[0]?.asked <= next) return [device.id, batches];
      }
    }
    return [null, []];
  }

  async #hasUnsent() {
    return (await this.#waiting())[1].length > 0 || this.#unsentReports().length > 0;
  }

  /** What the device with this `id` is doing; or, with none, the device that is in use. */
  #live(id) {
    const device = [this.phone, this.band].find(
      (one) =>
        one.state === "connected" &&
        (id ? one.facts?.id === id : one.facts && (one.live || !one.board)),
    );
    if (!device) return null;
    const { state, label, reps, plan } = device.status;
    return { band: device.facts.id, live: { state, label, reps, plan } };
  }

  async #sendRecords(id, batches, live) {
    if (!batches.length && !live) return this.#tell("/api/link");
    const texts = batches.map((one) => one.batch);
    try {
      await this.#tell("/api/link/records", { band: id, batches: texts, ...live });
    } catch (error) {
      // The clinic no longer knows the device, and its briefing will say so.
      if ([FORBIDDEN, NOT_FOUND].includes(error.status)) await this.#tell("/api/link");
      throw error;
    }
    const next = this.roster.devices.find((device) => device.id === id)?.next;
    await this.#store.drop(batches.filter(({ end }) => end <= next));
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
      const { patient, restore, reports: among } = briefing;
      const sent = reports.map((entry) => ({ ...entry, patient, restore, among }));
      await this.#store.noteBriefing(this.#token, briefing, sent);
      await this.roster.learn(briefing);
      [this.briefing, this.clinic] = [briefing, "reached"];
      reports.forEach((entry, at) => Object.assign(entry, sent[at]));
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
