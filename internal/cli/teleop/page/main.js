// Joins the socket to the floor, the panel and the controls.
import { Controls } from "./controls.js";
import { Floor } from "./floor.js";
import { Panel } from "./panel.js";

const REPEAT_MS = 50; // the server stops the robot when commands cease
const RETRY_MS = 1000;

const element = (id) => document.getElementById(id);
const floor = new Floor(element("floor"));
const controls = new Controls(element("move"), element("turn"), drive);
let socket, scene, panel;
let driving = false;

function send(request) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(request));
}

// Sends the held command, or one zero on letting go. An idle page stays silent,
// so that it does not fight another.
function drive() {
  if (!scene) return;
  let [forward, left, turn] = controls.read();
  if (!scene.Sideways) [left, turn] = [0, turn + left];
  const held = forward !== 0 || left !== 0 || turn !== 0;
  if (held || driving) send({ drive: [forward, left, turn] });
  driving = held;
}

function connect() {
  socket = new WebSocket(`ws://${location.host}/socket`);
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (scene) {
      floor.add(message);
      panel.show(message);
      return;
    }
    scene = message;
    floor.setScene(scene);
    panel = new Panel(scene, send);
    element("offline").hidden = true;
  };
  socket.onclose = () => {
    scene = undefined;
    controls.letGo();
    element("offline").textContent = "The connection is lost, so the robot stops. Is omnidrive teleop still running?";
    element("offline").hidden = false;
    setTimeout(connect, RETRY_MS);
  };
}

element("stop").onclick = () => send({ stop: true });
element("release").onclick = () => send({ stop: false });
element("reset").onclick = () => send({ reset: true });
element("zoom-in").onclick = () => floor.zoom(1.4);
element("zoom-out").onclick = () => floor.zoom(1 / 1.4);
element("floor").addEventListener("wheel", (event) => floor.zoom(Math.exp(-event.deltaY / 600)), { passive: true });
addEventListener("keydown", (event) => {
  if (event.code === "Escape") send({ stop: true });
});
connect();
setInterval(drive, REPEAT_MS);
