// Language, voice and reminders; and the form that takes a new link.

import { LANGUAGES, chooseLanguage, language, word } from "../words.js";
import { element, setText } from "./dom.js";

export function settingsScreen({ goHome }) {
  return {
    name: "settings",
    title: word("settings"),
    actions: [{ key: "back", isMain: true, run: goHome }],
  };
}

export function wireSettings({ token, voice }) {
  for (const [code, name] of Object.entries(LANGUAGES))
    element("language").add(new Option(name, code, false, code === language));
  element("language").onchange = ({ target }) => chooseLanguage(target.value);
  element("voice").checked = voice.isOn;
  element("voice").onchange = ({ target }) => {
    voice.isOn = target.checked;
    voice.say(word("getReady"));
  };
  onSubmit("reminders", async ({ time }) => {
    const outcome = await saveReminders(token, time.value).catch(() => "remindersFailed");
    setText(element("reminded"), word(outcome));
  });
  onSubmit("relink", ({ link }) => (location.hash = new URL(link.value).hash));
}

function onSubmit(id, take) {
  element(id).onsubmit = (event) => {
    event.preventDefault();
    take(event.target.elements);
  };
}

/** Gives the key of the words for how it went. */
async function saveReminders(token, time) {
  const query = new URLSearchParams({ time, title: word("myExercises") });
  const headers = { Authorization: `Bearer ${token}` };
  const response = await fetch(`/api/link/reminders.ics?${query}`, { headers });
  if (!response.ok) return "remindersFailed";
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: "exercises.ics" }).click();
  return "remindersSaved";
}
