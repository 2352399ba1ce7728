// Starts the patient's page. The link's token is after the #, so it is in no server's log.

import { chooseBand, knownBand } from "./radio.js";
import { Relay } from "./relay.js";
import { Store } from "./store.js";
import { show } from "./view.js";

const store = await Store.open();
const token = location.hash.slice(1) || ((await store.recall("token")) ?? "");
await store.note("token", token);
let standIn = null;
const relay = new Relay(token, store, () => {
  if (relay.briefing?.demo)
    standIn ??= import("/demo/radio.js").then((radio) => radio.install(token));
  show(relay);
});

async function keepAwake() {
  if (relay.radio !== "none") await navigator.wakeLock?.request().catch(() => {});
}

function follow(device) {
  if (!device || !["none", "foreign"].includes(relay.radio)) return;
  relay.serveBand(device);
  keepAwake();
}

document.getElementById("connect").onclick = () => chooseBand().then(follow, console.info);
document.addEventListener("visibilitychange", keepAwake);
addEventListener("hashchange", () => location.reload());
navigator.serviceWorker?.register("worker.js").catch(console.info);

await relay.recall();
show(relay);
relay.serveClinic();
knownBand().then(follow, console.info);
