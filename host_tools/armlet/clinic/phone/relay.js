// Two loops that do not wait for each other: band to store, and store to clinic.

import { Band } from "./band.js";
import { Radio } from "./radio.js";
import { offsetMinutes, sleep } from "./time.js";

const [POLL_MS, UPLOAD_MS, BRIEF_MS, RETRY_MS, TIMEOUT_MS] = [250, 500, 5000, 2000, 15000];
const MOST_BATCHES = 50;
const [RUNNING, NEEDS_SETTING_UP] = [1, 3];

/** Its fields are all that the page shows. `changed` is called whenever they may have. */
export class Relay {
  briefing = null;
  /** "asking", "reached", "away", "refusing" or "revoked". */
  clinic = "asking";
  /** "none", "seeking", "connected" or "foreign". */
  radio = "none";
  /** The band's latest, which outlasts the connection; and its plan, if the briefing's is older. */
  status = null;
  bandPlan = null;
  /** Whether records wait on the band, and on the phone. */
  onBand = false;
  onPhone = false;

  #token;
  #store;
  #changed;
  #skew = 0;

  constructor(token, store, changed) {
    [this.#token, this.#store, this.#changed] = [token, store, changed];
  }

  /** The clinic's time, in seconds. */
  now() {
    return Date.now() / 1000 + this.#skew;
  }

  async recall() {
    this.briefing = (await this.#store.recall(`briefing ${this.#token}`)) ?? null;
    this.status = (await this.#store.recall(`status ${this.briefing?.band?.id}`)) ?? null;
  }

  async serveClinic() {
    let [told, toldAt] = ["", 0];
    while (this.clinic !== "revoked") {
      const { state, label, reps } = this.status ?? {};
      const live = this.radio === "connected" ? { state, label, reps } : null;
      let batches = [];
      try {
        batches = await this.#waiting();
        this.onPhone = batches.length > 0;
        if (this.onPhone || JSON.stringify(live) !== told || Date.now() > toldAt + BRIEF_MS) {
          await this.#tell(batches, live);
          [told, toldAt] = [JSON.stringify(live), Date.now()];
        }
      } catch {
        this.clinic = "away";
      }
      this.#changed();
      if (this.clinic !== "reached") await sleep(RETRY_MS);
      else if (batches.length < MOST_BATCHES) await sleep(UPLOAD_MS);
    }
  }

  /** Keeps trying, until the device proves to be somebody else's. */
  async serveBand(device) {
    while (this.briefing?.band) {
      const [radio, facts] = [new Radio(device), this.briefing.band];
      this.#setRadio("seeking");
      try {
        await radio.connect();
        const band = await Band.greet(radio, facts);
        if (!band) return this.#setRadio("foreign");
        await this.#follow(band, facts);
      } catch (error) {
        console.info("Reconnecting:", error);
      } finally {
        radio.close();
      }
      this.#setRadio("seeking");
      await sleep(RETRY_MS);
    }
    this.#setRadio("none");
  }

  async #follow(band, { id, key }) {
    let [clock, offered] = ["", 0];
    while (this.briefing?.band?.key === key) {
      const { plan, zone } = this.briefing;
      const offset = offsetMinutes(this.now(), zone);
      const hour = `${Math.floor(this.now() / 3600)} ${offset}`;
      if (clock !== hour) await band.setClock(this.now(), offset);
      clock = hour;
      const next = Math.max(await this.#store.end(id), this.briefing.band.next);
      const status = await band.status();
      if (status.stored < next && status.state === RUNNING) status.state = NEEDS_SETTING_UP; // its journal was erased
      const ours = plan?.version ?? 0;
      if (status.plan < ours && offered !== ours) {
        // All at once, as the clinic may be out of reach, and unable to name the next.
        for (const message of plan.messages ?? []) await band.exchangePlan(message);
        offered = ours;
      }
      if (status.plan < ours || status.plan > Math.max(ours, this.bandPlan?.[0] ?? 0)) {
        this.bandPlan = await band.exchangePlan(plan?.signed);
      }
      const batch = next < status.stored ? await band.read(next) : { end: next };
      if (batch.end > next) await this.#store.keep({ band: id, ...batch });
      if (JSON.stringify(status.done) !== JSON.stringify(this.status?.done)) {
        await this.#store.note(`status ${id}`, status);
      }
      this.onPhone ||= batch.end > next;
      [this.status, this.onBand] = [status, batch.end !== status.stored];
      this.#setRadio("connected");
      if (batch.end === next) await sleep(POLL_MS);
    }
  }

  #setRadio(state) {
    this.radio = state;
    this.#changed();
  }

  /** Those of a band that has since been replaced go first. */
  async #waiting() {
    for (const band of this.briefing?.bands ?? []) {
      const batches = await this.#store.batches(band, MOST_BATCHES);
      if (batches.length) return batches;
    }
    return [];
  }

  async #tell(batches, live) {
    const band = batches[0]?.band ?? (live && this.briefing.band.id);
    const response = await fetch(band ? "/api/link/records" : "/api/link", {
      method: band ? "POST" : "GET",
      body: band ? JSON.stringify({ band, batches: batches.map((one) => one.batch), live }) : null,
      headers: { Authorization: `Bearer ${this.#token}`, "Content-Type": "application/json" },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.status === 401) {
      [this.briefing, this.clinic] = [null, "revoked"];
    } else if (response.ok) {
      const briefing = await response.json();
      if (!briefing.bands) throw new Error("That is not the clinic");
      [this.briefing, this.clinic, this.#skew] = [
        briefing,
        "reached",
        briefing.now - Date.now() / 1000,
      ];
      await this.#store.drop(batches);
      this.onPhone = (await this.#waiting()).length > 0;
    } else {
      this.clinic = response.status === 422 ? "refusing" : "away";
    }
    await this.#store.note(`briefing ${this.#token}`, this.briefing);
  }
}
