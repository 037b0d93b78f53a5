// The figures beside the floor. All that comes from the robot file is set as text.
import { clamp } from "./controls.js";

const element = (id) => document.getElementById(id);

function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Adds a labelled bar that runs from -full to full, and returns what sets it.
function addBar(parent, name, unit, full) {
  const [bar, figure] = [make("div", "", "bar"), make("output")];
  bar.append(make("i"), make("b"));
  parent.append(Object.assign(make("span", name), { title: name }), bar, figure);
  return (value, mark = 0) => {
    full = Math.max(full, Math.abs(value));
    bar.style.setProperty("--value", clamp(value / full));
    bar.style.setProperty("--mark", clamp(mark / full));
    figure.textContent = `${value.toFixed(2).replace(/^-(0\.00)$/, "$1")} ${unit}`;
  };
}

export class Panel {
  constructor(scene, send) {
    this.scene = scene;
    element("name").textContent = scene.Name || "omnidrive";
    document.title = `${element("name").textContent}: teleop`;
    element("speeds").replaceChildren();
    element("torques").replaceChildren();
    this.speeds = {
      X: addBar(element("speeds"), "forward", "m/s", scene.MaxSpeed),
      Y: addBar(element("speeds"), "left", "m/s", scene.MaxSpeed),
      Yaw: addBar(element("speeds"), "turn", "rad/s", scene.MaxYawRate),
    };
    element("car").hidden = !scene.TurningRadius;
    const driven = scene.Wheels.filter((w) => w.HasMotor);
    this.torques = scene.Mass ? driven.map((w) => addBar(element("torques"), w.Name, "N m", w.MaxTorque ?? 0.01)) : [];
    if (!scene.Mass) element("torques").append(make("span", "no body"));

    Object.assign(element("friction"), { disabled: !scene.Slips, oninput: (e) => send({ friction: e.target.valueAsNumber }) });
    Object.assign(element("load"), { disabled: !scene.Mass, max: scene.Mass, oninput: (e) => send({ load: e.target.valueAsNumber }) });
  }

  show(frame) {
    for (const [axis, set] of Object.entries(this.speeds)) set(frame.Twist[axis], frame.Reference[axis]);
    this.torques.forEach((set, i) => set(frame.Torques[i]));
    this.showSlider("friction", frame.Friction, this.scene.Slips ? frame.Friction.toFixed(2) : "no slip");
    this.showSlider("load", frame.Load, `${frame.Load.toFixed(1)} kg`);

    const drift = Math.hypot(frame.Truth.X - frame.Odometry.X, frame.Truth.Y - frame.Odometry.Y);
    element("nodes").replaceChildren(
      ...Object.entries(frame.Nodes).flatMap(([name, status]) => [make("dt", name), make("dd", status.Message, `level-${status.Level}`)]),
      make("dt", "odometry is off by"), make("dd", `${(1000 * drift).toFixed(0)} mm`));
    const values = frame.Nodes.controller?.Values ?? [];
    element("values").replaceChildren(...values.flatMap(({ Key, Value }) => [make("dt", Key.replaceAll("_", " ")), make("dd", Value)]));
    element("latched").hidden = !values.some(({ Key, Value }) => Key === "state" && ["fault", "stopped"].includes(Value));
  }

  showSlider(id, value, text) {
    if (document.activeElement !== element(id)) element(id).value = value;
    element(`${id}-value`).textContent = text;
  }
}
