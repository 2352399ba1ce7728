// The patient shows an exercise, with the clinician beside them.

import { obstacle } from "../coach/sensors.js";
import { word } from "../words.js";
import { mendAction } from "./connection.js";
import { element, setDial } from "./dom.js";

const CUES = {
  placing: "getReady",
  still: "keepStill",
  moving: "showNow",
  sending: "sending",
  sent: "thanks",
};

export function lessonScreen({ lesson, relay }) {
  const { asked, phase } = lesson;
  const shared = {
    name: "lessonAsked",
    eyebrow: word("lessonWith", { clinician: relay.briefing.clinician }),
    title: asked.title,
    trouble: lesson.trouble,
  };
  if (phase === "unsent")
    return { ...shared, actions: [{ key: "tryAgain", isMain: true, run: () => lesson.send() }] };
  if (phase === "asked") {
    const trouble = obstacle(relay, asked.device);
    const start = { key: "startRecording", isMain: true, run: () => lesson.start() };
    return {
      ...shared,
      how: [asked.how, word("lessonHow")].filter(Boolean).join("\n\n"),
      sync: word(`use_${asked.device}`),
      trouble: trouble ?? lesson.trouble,
      actions: [trouble ? mendAction(relay, asked.device) : start],
    };
  }
  const [isHeld, isMoving] = [asked.device === "phone", phase === "moving"];
  element("gauge").hidden = true;
  if (isMoving) setDial(Math.floor(lesson.elapsedMs / 1000), word("seconds"), 1);
  else setDial("…", "", 0);
  return {
    ...shared,
    name: "lesson",
    cue: word(CUES[phase]),
    isHeld,
    actions: [isMoving && { key: "done", confirm: isHeld && "yesDone", run: () => lesson.send() }],
  };
}
