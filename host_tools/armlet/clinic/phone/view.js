// Chooses the screen, and draws the parts that all screens share.
// A screen is a function that fills in its own part of index.html, and describes the rest:
//   {name, title, eyebrow, arm, cue, how, trouble, sync, actions, isHeld}
// `isHeld` says that the phone may be in the exercising hand.

import { Actions } from "./screens/actions.js";
import { element, setText } from "./screens/dom.js";
import { exerciseScreen } from "./screens/exercise.js";
import { feelingScreen } from "./screens/feeling.js";
import { homeScreen, unlinkedScreen } from "./screens/home.js";
import { lessonScreen } from "./screens/lesson.js";
import { progressScreen } from "./screens/progress.js";
import { settingsScreen, wireSettings } from "./screens/settings.js";
import { word } from "./words.js";

export class View {
  #page;
  #actions;
  #aside = null;
  #shown = null;
  #wakeLock = null;

  /** `page` has the token, the relay, the voice, the workout, the lesson, the media and `update`. */
  constructor(page) {
    const open = (aside) => {
      this.#aside = aside;
      page.update();
    };
    this.#page = { ...page, goHome: () => open(null) };
    this.#actions = new Actions(element("actions"), page.update);
    element("open-progress").onclick = () => open(progressScreen);
    element("open-settings").onclick = () => open(settingsScreen);
    wireSettings(page);
    addEventListener("contextmenu", (event) => {
      if (document.body.classList.contains("held")) event.preventDefault();
    });
  }

  show() {
    const { relay, workout, lesson } = this.#page;
    const screen = this.#choose()(this.#page);
    for (const id of ["title", "eyebrow", "cue", "how", "sync"])
      setText(element(id), screen[id] ?? "");
    setText(element("arm"), screen.arm ? word(`arm_${screen.arm}`) : "");
    setText(element("alert"), screen.trouble ? word(screen.trouble) : "");
    setText(element("whose"), relay.briefing ? word("whose", relay.briefing) : "");
    element("demo").hidden = !relay.briefing?.demo;
    document.body.classList.toggle("held", Boolean(screen.isHeld));
    this.#actions.show(screen.actions?.filter(Boolean) ?? []);
    this.#keepAwake(
      !document.hidden &&
        (workout.isRunning || lesson.isRunning || relay.band.state === "connected"),
    );
    if (this.#shown !== `${screen.name} ${screen.title}`) this.#turnTo(screen);
  }

  #choose() {
    const { relay, workout, lesson } = this.#page;
    if (!relay.briefing) return unlinkedScreen;
    if (lesson.asked) return lessonScreen;
    if (["pain", "effort", "thanks"].includes(workout.phase)) return feelingScreen;
    return workout.phase ? exerciseScreen : (this.#aside ?? homeScreen);
  }

  #turnTo({ name, title }) {
    this.#shown = `${name} ${title}`;
    document.body.dataset.screen = name;
    for (const part of document.querySelectorAll("[data-screens]"))
      part.hidden = !part.dataset.screens.split(" ").includes(name);
    if (name !== "ready") document.querySelector("video")?.pause();
    element("title").focus({ preventScroll: true });
    scrollTo(0, 0);
    this.#actions.settle();
  }

  /** A browser drops the lock whenever the page is hidden. */
  #keepAwake(isWanted) {
    if (isWanted) {
      this.#wakeLock ??= navigator.wakeLock?.request().catch(console.info);
    } else {
      this.#wakeLock?.then((lock) => lock?.release());
      this.#wakeLock = null;
    }
  }
}
