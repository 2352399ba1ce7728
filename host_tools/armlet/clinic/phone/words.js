// The page's words, from words.json, in the patient's language.

export const LANGUAGES = { en: "English", it: "Italiano", es: "Español" };

let catalogue;

/** The browser's own tag, such as "es-MX", which also chooses the accent and the dates' form. */
export const locale =
  [localStorage.getItem("language"), ...navigator.languages].find((tag) =>
    Object.hasOwn(LANGUAGES, tag?.split("-")[0]),
  ) ?? "en";
export const language = locale.split("-")[0];

export async function loadWords() {
  catalogue = await (await fetch("words.json")).json();
  document.documentElement.lang = language;
  document.title = word("myExercises");
  for (const place of document.querySelectorAll("[data-word]"))
    place.textContent = word(place.dataset.word);
}

export function word(key, values = {}) {
  return catalogue[key][language].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export function chooseLanguage(chosen) {
  localStorage.setItem("language", chosen);
  location.reload();
}
