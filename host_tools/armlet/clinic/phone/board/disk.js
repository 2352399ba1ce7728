// The firmware's files, in IndexedDB. Each enrolment has a disk of its own, so patients who share a
// phone share nothing. A disk has one owner, the tab that claimed it last, and only that can write.
//
//   disks: {id, token, owner, isRetired}        files: [id, path] -> bytes

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error ?? new Error("Storage failed"));
  });

let connection = null;

function connect() {
  const request = indexedDB.open("armlet-board", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("disks", { keyPath: "id" });
    request.result.createObjectStore("files");
  };
  request.addEventListener("success", () => {
    request.result.onversionchange = () => request.result.close();
  });
  return done(request);
}

/** Gives what `work(disks, files)` gives, once all that it wrote is durable. */
async function transact(mode, work) {
  const begin = (database) =>
    database.transaction(["disks", "files"], mode, { durability: "strict" });
  // A browser closes the connection when its storage is cleared.
  const transaction = await (connection ??= connect())
    .then(begin)
    .catch(() => (connection = connect()).then(begin));
  const tables = ["disks", "files"].map((name) => transaction.objectStore(name));
  const working = work(...tables).catch((error) => {
    if (!transaction.error) transaction.abort();
    throw error;
  });
  return (await Promise.all([working, done(transaction)]))[0];
}

const isSame = (one, other) =>
  one?.length === other.length && one.every((byte, at) => byte === other[at]);

export class NotOwnerError extends Error {
  message = "The phone's sensor is in use in another tab";
}

export class Disk {
  #token;
  #owner = null;
  #saved = new Map();

  constructor(id, token) {
    [this.id, this.#token] = [id, token];
  }

  /** Every disk in this browser, as `{id, token, isRetired}`. */
  static list() {
    return transact("readonly", (disks) => done(disks.getAll()));
  }

  /** `contents` maps paths to bytes, here and below. */
  static async create(id, token, contents) {
    const disk = new Disk(id, token);
    await transact("readwrite", async (disks, files) => disk.#writeAll(disks, files, contents));
    navigator.storage?.persist?.();
    return disk;
  }

  /** Becomes the owner, and gives the contents. */
  async claim() {
    this.#owner = crypto.getRandomValues(new Uint32Array(4)).join("-");
    this.#saved = await transact("readwrite", async (disks, files) => {
      const all = IDBKeyRange.bound([this.id], [this.id, []]);
      const [stored, keys, values] = await Promise.all(
        [disks.get(this.id), files.getAllKeys(all), files.getAll(all)].map(done),
      );
      // Another tab may have gone further, so a lost disk is never rebuilt from an old copy.
      if (!stored) throw new Error("The phone's storage was cleared; reload the page");
      disks.put({ ...stored, token: this.#token, owner: this.#owner });
      return new Map(keys.map(([, path], at) => [path, values[at]]));
    });
    return this.#saved;
  }

  /** Stores what has changed, all of it or none. Without `contents`, only checks the owner. */
  async save(contents) {
    await transact(contents ? "readwrite" : "readonly", async (disks, files) => {
      const stored = await done(disks.get(this.id));
      if (stored && stored.owner !== this.#owner) throw new NotOwnerError();
      if (!contents) return;
      if (!stored) return this.#writeAll(disks, files, contents); // cleared while the page is open
      for (const [path, bytes] of contents) {
        if (!isSame(this.#saved.get(path), bytes)) files.put(bytes, [this.id, path]);
      }
      for (const path of this.#saved.keys()) {
        if (!contents.has(path)) files.delete([this.id, path]);
      }
    });
    this.#saved = contents ?? this.#saved;
  }

  /** Its files are kept, but it has no owner, and is not opened again. */
  retire() {
    return transact("readwrite", async (disks) => disks.put({ id: this.id, isRetired: true }));
  }

  #writeAll(disks, files, contents) {
    disks.put({ id: this.id, token: this.#token, owner: this.#owner });
    for (const [path, bytes] of contents) files.put(bytes, [this.id, path]);
  }
}
