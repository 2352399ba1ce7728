// After a session: one tap for pain, and one for effort.

import { word } from "../words.js";
import { syncText } from "./connection.js";
import { element, setList, setText } from "./dom.js";

const SCORES = [0, 2, 4, 6, 8, 10];

export function feelingScreen({ workout, relay, update }) {
  const { phase } = workout;
  if (phase === "thanks") {
    return {
      name: phase,
      title: word("thanks"),
      how: word("ifItHurts"),
      sync: syncText(relay),
      actions: [{ key: "finish", isMain: true, run: () => workout.close() }],
    };
  }
  setList(element("scale"), "step", SCORES, (button, score) => {
    setText(button.firstElementChild, score);
    setText(button.lastElementChild, word(`${phase}_${score}`));
    button.style.setProperty("--score", score);
    button.onclick = () => workout.answer(score).then(update);
  });
  return {
    name: phase,
    title: word(`${phase}Question`),
    actions: [{ key: "noAnswer", run: () => workout.answer(null) }],
  };
}
