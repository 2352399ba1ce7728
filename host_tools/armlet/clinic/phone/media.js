// The plan's photos and videos. They need the token, so the page fetches and keeps them itself.

export class Media {
  #headers;
  #wanted = null;
  #files = new Map();

  constructor(token) {
    this.#headers = { Authorization: `Bearer ${token}` };
  }

  /** Keeps the plan's files for use offline, and no others. A revoked link has none. */
  async keep({ briefing, clinic }) {
    if (clinic === "away") this.#wanted = null; // so that what failed is tried again
    if (!["reached", "revoked"].includes(clinic) || !globalThis.caches) return;
    const urls = (briefing?.items ?? []).flatMap(({ media }) => media?.url ?? []);
    if (this.#wanted === urls.join()) return;
    this.#wanted = urls.join();
    const cache = await caches.open("media");
    for (const kept of await cache.keys())
      if (!urls.includes(new URL(kept.url).pathname)) await cache.delete(kept);
    for (const url of urls) await this.address(url);
  }

  /** An address that an <img> or a <video> can show, or null if the file is out of reach. */
  address(url) {
    if (!this.#files.has(url)) {
      const forget = () => (this.#files.delete(url), null);
      this.#files.set(url, this.#read(url).then(URL.createObjectURL, forget));
    }
    return this.#files.get(url);
  }

  async #read(url) {
    const cache = await globalThis.caches?.open("media");
    const kept = await cache?.match(url, { ignoreVary: true });
    if (kept) return kept.blob();
    const response = await fetch(url, { headers: this.#headers });
    if (!response.ok) throw new Error(`The clinic answered ${response.status}`);
    await cache?.put(url, response.clone()).catch(console.info); // a full phone can still show it
    return response.blob();
  }
}
