// Remembers the devices that the clinic has named, as a clinic that is restored may forget some.
// One that comes back has a new id, but the same name.

export class Roster {
  #store;
  #known = new Map(); // by id: its name, its patient, and the last restore after which it was named
  #briefing = null;

  constructor(store) {
    this.#store = store;
  }

  async recall(briefing) {
    this.#known = new Map((await this.#store.devices()).map((one) => [one.id, one]));
    this.#briefing = briefing;
  }

  async learn(briefing) {
    const { patient, restore, devices = [] } = briefing;
    for (const { id, name } of devices) {
      const entry = { id, name, patient, restore };
      if (JSON.stringify(entry) === JSON.stringify(this.#known.get(id))) continue;
      await this.#store.keepDevice(entry);
      this.#known.set(id, entry);
    }
    this.#briefing = briefing;
  }

  /** Each with its `id`, and the `next` record that the clinic needs. Older briefings had only ids. */
  get devices() {
    const { devices, bands = [], phones = [] } = this.#briefing ?? {};
    return devices ?? [...bands, ...phones].map((id) => ({ id, next: Infinity }));
  }

  /** Every id that one of `devices` has had, oldest first. */
  idsOf({ id, name }) {
    const earlier = [...this.#known.values()].filter((one) => one.name === name && one.id !== id);
    return [...earlier.map((one) => one.id), id];
  }

  /** Every id of the patient's devices, with those that the clinic has forgotten. */
  get ids() {
    const earlier = [...this.#known.values()].filter((one) => this.isFromBeforeRestore(one));
    return [...this.devices.flatMap((one) => this.idsOf(one)), ...earlier.map(({ id }) => id)];
  }

  /** Whether this was the patient's before the last restore. One who was added again has a new id. */
  isFromBeforeRestore({ patient, restore }) {
    if (!(restore < this.#briefing?.restore)) return false;
    const ids = this.devices.flatMap((one) => this.idsOf(one));
    return (
      patient === this.#briefing.patient || ids.some((id) => this.#known.get(id)?.patient === patient)
    );
  }
}
