// What is wrong: in a few words on the map, and in full in the panel.
import { element, make, sentence, setChildren, setText } from "./dom.js";

const MOST_ON_MAP = 3;
const [INFO, WARN, ERROR] = [0, 1, 2];

export function showWarnings(frame) {
  const warnings = [...(frame?.Warnings ?? [])].sort((a, b) => b.Level - a.Level);
  setText(element("all-clear"), !frame ? "unknown" : warnings.length ? "" : "none");
  setChildren(element("warnings"), warnings, (w) => make("li", `level-${w.Level}`,
    ...(w.Text.endsWith(w.Title) ? [] : [make("b", "", sentence(w.Title))]),
    make("p", "said", w.Text),
    ...[["Why: ", w.Cause], ["What to do: ", w.Remedy]].filter(([, text]) => text).map(([name, text]) => make("p", "", make("i", "", name), text))));

  const own = [
    frame?.Stopping && [ERROR, "Stop is asked for; waiting for the controller"],
    frame?.Latched && [ERROR, "Stopped: press Release to drive on"],
    frame?.Driver === "other" && [INFO, "Another tab is driving"],
    frame?.Notice && [WARN, frame.Notice],
  ].filter(Boolean);
  const titles = warnings.filter((w) => w.Title !== "Stopped").map((w) => [w.Level, w.Title]);
  if (titles.length > MOST_ON_MAP) titles.splice(MOST_ON_MAP - 1, Infinity, [INFO, `${titles.length - MOST_ON_MAP + 1} more, under Warnings`]);
  setChildren(element("alerts"), [...own, ...titles], ([level, text]) => make("li", `level-${level}`, sentence(text)));
}
