// Starts the patient's page. The link's token is after the #, so it is in no server's log.

import { Lesson } from "./coach/lesson.js";
import { Voice } from "./coach/voice.js";
import { Workout } from "./coach/workout.js";
import { offerInstalling } from "./install.js";
import { Media } from "./media.js";
import { Relay } from "./relay.js";
import { Store } from "./store.js";
import { View } from "./view.js";
import { loadWords } from "./words.js";

const TICK_MS = 200;

offerInstalling();
addEventListener("hashchange", () => location.reload());

const [store] = await Promise.all([Store.open(), loadWords()]);
const token = location.hash.slice(1) || ((await store.recall("token")) ?? "");
await store.note("token", token);
history.replaceState(null, "", `#${token}`); // an iPhone installs the address that it is showing

let [standIn, reconnection, isRecalled] = [null, null, false];
const relay = new Relay(token, store, update);
const voice = new Voice(document.getElementById("caption"));
const workout = new Workout(relay, voice, (state) => store.note(`workout ${token}`, state));
const lesson = new Lesson(relay, voice);
const media = new Media(token);
const view = new View({ token, relay, voice, workout, lesson, media, update });

function update() {
  if (!isRecalled) return;
  if (relay.briefing?.demo)
    standIn ??= import("/demo/radio.js").then((radio) => radio.install(token)).catch(console.info);
  if (relay.briefing?.band) reconnection ??= relay.reconnect();
  if (relay.briefing?.lesson) workout.pause();
  workout.update();
  lesson.update();
  media.keep(relay);
  view.show();
}

await relay.recall();
workout.restore(await store.recall(`workout ${token}`));
isRecalled = true;
update();
setInterval(update, TICK_MS);
document.addEventListener("visibilitychange", update);
relay.serveClinic();
