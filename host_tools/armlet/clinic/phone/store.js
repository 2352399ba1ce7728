// What the phone keeps between visits: batches and reports that the clinic lacks, and notes.

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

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

  /** The record that follows a band's last batch, or 0. */
  async end(band) {
    const last = await done(this.#reading("batches").openCursor(this.#all(band), "prev"));
    return last?.value.end ?? 0;
  }

  keep(batch) {
    return this.#change("batches", (table) => table.put(batch));
  }

  /** The patient's own reports, oldest first. They are among the notes, under keys that are lists. */
  reports() {
    return done(this.#reading("notes").getAll(IDBKeyRange.bound(["report"], ["report", []])));
  }

  keepReport(entry) {
    return this.note(keyOf(entry), entry);
  }

  /** Notes a briefing and drops the reports that it includes, in one step, so none counts twice. */
  noteBriefing(token, briefing, included) {
    return this.#change("notes", (table) => {
      table.put(briefing, `briefing ${token}`);
      included.forEach((entry) => table.delete(keyOf(entry)));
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
