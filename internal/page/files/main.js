// Joins the link to the floor, the panel and the controls.
import { Controls } from "./controls.js";
import { ask, askForToken, cancel, storedToken } from "./dialogs.js";
import { element, make, setText } from "./dom.js";
import { Floor } from "./floor.js";
import { Link } from "./link.js";
import { Panel } from "./panel.js";
import { Slider } from "./slider.js";
import { showWarnings } from "./warnings.js";

const REPEAT_MS = 50; // the server stops the robot when commands cease
const RESTART_NOTICE_MS = 5000;

const floor = new Floor(element("floor"), choose);
const controls = new Controls(element("move"), element("turn"), drive, stop);
const sliders = { Friction: new Slider(element("friction"), (friction) => link.send({ friction })), Load: new Slider(element("load"), (load) => link.send({ load })) };
let scene, panel, chosenName;
let driving = false;
let stopWanted = false; // until a frame shows that the server has it
let restartedAt = -Infinity;
let offlineReason = "";

const link = new Link({
  scene(next, restarted) {
    scene = next;
    panel = undefined;
    letGo();
    if (restarted) restartedAt = performance.now();
    floor.setScene(scene);
    const several = scene.Robots.length > 1;
    element("robots").replaceChildren(...scene.Robots.map((robot) => make("option", "", robot.Name)));
    [element("robots").hidden, element("name").hidden, element("reset").hidden] = [!several, several, !scene.Simulated];
    const index = scene.Robots.findIndex((robot) => robot.Name === chosenName);
    if (index > 0) link.send({ robot: index });
    if (stopWanted) link.send({ stop: true });
  },
  frame(frame, afterLoss) {
    if (afterLoss) controls.letGo(); // what was pressed while the page was grey
    if (panel?.index !== frame.Robot) {
      panel = new Panel(scene, frame.Robot);
      controls.fit(scene.Robots[frame.Robot], scene.MayDrive);
    }
    if (frame.Latched || frame.Stopping) stopWanted = false;
    if (performance.now() - restartedAt < RESTART_NOTICE_MS) frame.Notice ||= "the server has restarted";
    floor.add(frame);
    show(frame);
  },
  lost(reason) {
    offlineReason = reason;
    letGo();
    cancel();
    show(undefined);
  },
  refused: (hadToken) => askForToken(hadToken, (token) => Object.assign(link, { token }).connect()),
}, storedToken());

// Without a frame, nothing is known.
function show(frame) {
  document.body.classList.toggle("stale", !frame);
  element("offline").hidden = Boolean(frame);
  element("release").disabled = !frame?.Latched && !frame?.Stopping;
  element("reset").disabled = !frame;
  panel?.show(frame);
  showWarnings(frame);
  for (const [name, slider] of Object.entries(sliders)) slider.show(frame?.Simulated?.[name]);
  if (frame) return;
  const lines = [offlineReason];
  if (scene?.MayDrive) lines.push("This page no longer drives the robot.");
  if (scene && !scene.Simulated) lines.push(stopWanted ? "Your Stop may not have arrived: use the emergency stop." : "Stop may not reach it: keep to the emergency stop.");
  setText(element("reason"), lines.join("\n"));
}

// Sends the held command, or one zero on letting go. An idle page sends none, so that it does not fight another.
function drive() {
  const shares = link.live && panel ? controls.read() : [0, 0, 0];
  const held = shares.some((x) => x !== 0);
  if (held || driving) link.send({ drive: shares });
  driving = held;
}

function letGo() {
  controls.letGo();
  drive();
}

function stop() {
  link.send({ stop: true });
  stopWanted = true;
  letGo();
  cancel();
  if (!link.live) show(undefined);
}

function release() {
  letGo();
  stopWanted = false;
  link.send({ stop: false });
}

function choose(index) {
  letGo();
  stopWanted = false;
  chosenName = scene.Robots[index].Name;
  link.send({ robot: index });
}

// A second finger causes no click, so Stop acts as it is touched. The click is for keys and screen readers.
element("stop").onpointerdown = element("stop").onclick = stop;
element("release").onclick = () => {
  if (scene.Simulated) release();
  else ask("This ends the stop and clears any fault. Another program, such as Nav2, may then move the robot at once.", "Release it", release);
};
element("check-wiring").onclick = () => {
  ask("The wheels will turn, one after the other. Lift the robot so that all are off the ground, and keep hands clear.",
    "Turn the wheels", () => link.send({ wiring: true }));
};
element("reset").onclick = () => {
  letGo();
  stopWanted = false;
  link.send({ reset: true });
};
element("robots").onchange = ({ target }) => choose(target.selectedIndex);
for (const [id, factor] of [["zoom-in", 1.4], ["zoom-out", 1 / 1.4]]) {
  element(id).onpointerdown = () => floor.zoom(factor);
  element(id).onclick = ({ pointerType }) => pointerType || floor.zoom(factor);
}
setInterval(drive, REPEAT_MS);
