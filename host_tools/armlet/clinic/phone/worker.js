// Keeps a copy of the page's files, for when the clinic is out of reach.

const FILES = [
  "./",
  "band.js",
  "bytes.js",
  "icon.svg",
  "main.js",
  "phone.css",
  "radio.js",
  "relay.js",
  "session.js",
  "store.js",
  "time.js",
  "view.js",
];
const PATIENCE_MS = 3000;

/** All of them are replaced or none, so the copy is always of one release. */
async function refresh() {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  await (await caches.open("phone")).addAll(FILES.map((name) => new Request(name, { signal })));
}

async function answer(request) {
  if (request.mode === "navigate") await refresh().catch(() => {});
  return (await caches.match(request, { ignoreSearch: true })) ?? fetch(request);
}

addEventListener("install", (event) => event.waitUntil(refresh().then(skipWaiting)));
addEventListener("fetch", (event) => {
  if (event.request.url.startsWith(registration.scope)) event.respondWith(answer(event.request));
});
