// What the phone keeps between visits: batches that the clinic lacks, reports, and notes.

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

const GAP_SEARCH_BATCHES = 50;

const keyOf = ({ report }) => ["report", report.time_s, report.id];

export class Store {
  #database;

  static async open() {
    const request = indexedDB.open("armlet", 1);
    request.onupgradeneeded = () => {
      request.result.createObjectStore("batches", { keyPath: ["band", "asked"] });
      request.result.createObjectStore("notes");
    };
    const store = new Store();
    store.#database = await done(request);
    navigator.storage?.persist?.();
    return store;
  }

  /** A band's batches, oldest first. */
  batches(band, most) {
    return done(this.#reading("batches").getAll(this.#all(band), most));
  }

  /** The record to read from a band, if the clinic needs `next`. A restore can leave a gap here. */
  async wanted(band, next) {
    const oldest = await this.batches(band, GAP_SEARCH_BATCHES);
    for (const { asked, end } of oldest) {
      if (asked > next) return next;
      next = Math.max(next, end);
    }
    if (oldest.length < GAP_SEARCH_BATCHES) return next;
    const last = await done(this.#reading("batches").openCursor(this.#all(band), "prev"));
    return Math.max(next, last?.value.end ?? 0);
  }

  keep(batch) {
    return this.#change("batches", (table) => table.put(batch));
  }

  /** The patient's own reports, oldest first. They are among the notes, under keys that are lists. */
  reports() {
    return this.#listed("report");
  }

  keepReport(entry) {
    return this.note(keyOf(entry), entry);
  }

  dropReports(entries) {
    return this.#change("notes", (table) => entries.forEach((one) => table.delete(keyOf(one))));
  }

  devices() {
    return this.#listed("device");
  }

  keepDevice(entry) {
    return this.note(["device", entry.id], entry);
  }

  /** Notes a briefing and the reports that it includes, in one step, so that none counts twice. */
  noteBriefing(token, briefing, included) {
    return this.#change("notes", (table) => {
      table.put(briefing, `briefing ${token}`);
      included.forEach((entry) => table.put(entry, keyOf(entry)));
    });
  }

  drop(batches) {
    return this.#change("batches", (table) =>
      batches.forEach((one) => table.delete([one.band, one.asked])),
    );
  }

  recall(name) {
    return done(this.#reading("notes").get(name));
  }

  note(name, value) {
    return this.#change("notes", (table) => table.put(value, name));
  }

  #listed(kind) {
    return done(this.#reading("notes").getAll(IDBKeyRange.bound([kind], [kind, []])));
  }

  #all(band) {
    return IDBKeyRange.bound([band, 0], [band, Infinity]);
  }

  #reading(name) {
    return this.#database.transaction(name).objectStore(name);
  }

  #change(name, change) {
    const transaction = this.#database.transaction(name, "readwrite", { durability: "strict" });
    change(transaction.objectStore(name));
    return done(transaction);
  }
}
