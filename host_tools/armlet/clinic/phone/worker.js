// Keeps a copy of the page's files, for when the clinic is out of reach.
// Each release has a cache of its own. A page is served from the oldest, and the older ones are
// dropped only as a page opens, so that no page runs on the files of two releases.

const PREFIX = "phone";
const PATIENCE_MS = 3000;

const isFilled = async (name) => (await (await caches.open(name)).keys()).length > 0;

/** `addAll` stores all of the files or none. */
async function download() {
  const { version, files } = await (await fetch("files.json", { cache: "no-store" })).json();
  const name = `${PREFIX} ${version}`;
  if (await isFilled(name)) return;
  const urls = new Set(["./", ...files].map((file) => new URL(file, registration.scope).href));
  const requests = [...urls].map((url) => new Request(url, { cache: "no-cache" }));
  await (await caches.open(name)).addAll(requests);
}

async function dropOlder() {
  const filled = [];
  for (const name of await caches.keys())
    if (name.startsWith(PREFIX) && (await isFilled(name))) filled.push(name);
  for (const name of filled.slice(0, -1)) await caches.delete(name);
}

async function answer(event) {
  if (event.request.mode === "navigate") {
    const downloading = download().catch(console.info);
    event.waitUntil(downloading);
    await Promise.race([downloading, new Promise((resolve) => setTimeout(resolve, PATIENCE_MS))]);
    await dropOlder();
  }
  const kept = await caches.match(event.request, { ignoreSearch: true, ignoreVary: true });
  return kept ?? fetch(event.request);
}

addEventListener("install", (event) => event.waitUntil(download().then(() => skipWaiting())));
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  if (event.request.url.startsWith(registration.scope)) event.respondWith(answer(event));
});
