// The figures beside the floor, for one robot.
import { clamp } from "./controls.js";
import { element, figure, make, setText } from "./dom.js";

// What the diagnostics' values are called here: node, key, name, digits, unit.
const ESTIMATES = [
  ["controller", "mode", "wheels are sent"],
  ["controller", "rate", "control rate", 0, "Hz"],
  ["controller", "bandwidth", "bandwidth", 1, "rad/s"],
  ["controller", "latency", "latency", 3, "s"],
  ["controller", "inertia", "inertia", 3, "kg m²"],
  ["controller", "com_x", "centre of mass, ahead", 3, "m"],
  ["controller", "com_y", "centre of mass, to the left", 3, "m"],
  ["controller", "tracking_error", "distance from the trajectory", 3, "m"],
  ["odometry", "slip", "wheels disagree by", 3, "m/s"],
  ["odometry", "position_deviation", "position, standard deviation", 3, "m"],
  ["odometry", "heading_deviation", "heading, standard deviation", 3, "rad"],
  ["odometry", "heading_source", "heading comes from"],
];

// A bar that runs from -full to full, with its figure. It grows to hold what it is given.
class Bar {
  bar = make("div", "bar", make("i"), make("b"));
  output = make("output");

  constructor(full) {
    this.full = full || 0.01;
  }

  show(value, digits, unit, mark) {
    this.full = Math.max(this.full, Math.abs(value ?? 0));
    this.bar.style.setProperty("--value", clamp((value ?? 0) / this.full));
    this.bar.style.setProperty("--mark", clamp((mark ?? 0) / this.full));
    for (const part of [this.bar, this.output]) part.classList.toggle("unknown", !Number.isFinite(value));
    setText(this.output, figure(value, digits, unit));
  }
}

const label = (text) => Object.assign(make("span", "", text), { title: text });

// Shows [name, text, class] rows in a list whose names seldom change.
function showList(list, rows) {
  if (list.children.length !== 2 * rows.length) list.replaceChildren(...rows.flatMap(() => [make("dt"), make("dd")]));
  rows.forEach(([name, text, className = ""], i) => {
    setText(list.children[2 * i], name);
    setText(Object.assign(list.children[2 * i + 1], { className }), text);
  });
}

export class Panel {
  constructor(scene, index) {
    const robot = scene.Robots[index];
    Object.assign(this, { scene, index, robot });
    setText(element("name"), robot.Name || "omnidrive");
    setText(element("mode"), scene.Simulated ? "simulated" : scene.MayDrive ? "real robot" : "real robot, watching only");
    setText(element("drift-name"), scene.Simulated ? "odometry is off by" : "position, 1 σ");
    document.title = `${element("name").textContent}: ${scene.Simulated ? "teleop" : "cockpit"}`;
    element("robots").selectedIndex = index;
    document.body.classList.toggle("simulated", scene.Simulated);
    element("load").max = robot.Mass;
    for (const [id, shown] of Object.entries({
      keys: true, physics: scene.Simulated, "legend-truth": scene.Simulated, "topics-section": !scene.Simulated,
      "wheels-section": robot.Wheels.length, wiring: !scene.Simulated && robot.Wheels.length,
      "keys-sideways": scene.MayDrive && robot.Sideways, "keys-ahead": scene.MayDrive && !robot.Sideways,
      "keys-more": scene.MayDrive, car: scene.MayDrive && robot.TurningRadius,
    })) element(id).hidden = !shown;

    const { Speed, YawRate } = robot.Limits;
    this.speeds = [["X", "forward", "m/s", Speed], ["Y", "left", "m/s", Speed], ["Yaw", "turn", "rad/s", YawRate]]
      .filter(([axis]) => axis !== "Y" || robot.Sideways)
      .map(([axis, name, unit, full]) => ({ axis, name, unit, bar: new Bar(full) }));
    element("speeds").replaceChildren(...this.speeds.flatMap(({ axis, name, bar }) => [label(name), bar.bar, Object.assign(bar.output, { id: `speed-${axis}` })]));

    this.wheels = robot.Wheels.filter((w) => w.HasMotor).map((w) => ({
      name: w.Name, Rate: new Bar(Speed / w.Radius), Torque: new Bar(w.MaxTorque),
      Command: new Bar(), fullCommand: { "N m": w.MaxTorque, "rad/s": Speed / w.Radius, "%": 100 },
    }));
    this.commandHeading = make("small");
    element("wheels").replaceChildren(
      make("small"), make("small", "", "speed, rad/s"), make("small", "", "torque, N\u00a0m"), this.commandHeading,
      ...this.wheels.flatMap((w) => [label(w.name), ...[w.Rate, w.Torque, w.Command].map((cell) => make("div", "", cell.output, cell.bar))]));
  }

  // Without a frame, every figure is a dash.
  show(frame) {
    const simulated = frame?.Simulated;
    const twist = simulated?.Twist ?? frame?.Twist;
    for (const { axis, unit, bar } of this.speeds) bar.show(twist?.[axis], 2, unit, frame?.Reference?.[axis]);
    if (frame?.Driver === "you") element("keys").hidden = true; // they cover a part of the map
    this.showFacts(frame);
    this.showWheels(frame);

    element("friction").disabled = !frame || !this.robot.Slips;
    element("load").disabled = !frame || !this.robot.Mass;
    setText(element("friction-value"), this.robot.Slips ? figure(simulated?.Friction, 2) : "no slip");
    setText(element("load-value"), this.robot.Mass ? figure(simulated?.Load, 1, "kg") : "no body");

    const wiring = frame?.Wiring;
    element("check-wiring").disabled = !frame?.Supervisor || wiring?.Running;
    if (frame || this.checking) this.showWiring(wiring);

    showList(element("topics"), (frame?.Topics ?? []).map(({ Name, Age, Live }) =>
      [Name, Live ? "live" : Age === null ? "nothing yet" : `stale for ${figure(Age, 0, "s")}`, Live ? "" : "unknown"]));
    showList(element("values"), ESTIMATES.flatMap(([node, key, name, digits, unit]) => {
      const value = frame?.Values[node]?.[key];
      return value === undefined ? [] : [[name, unit ? figure(parseFloat(value), digits, unit) : value]];
    }));
  }

  showFacts(frame) {
    const truth = frame?.Simulated?.Poses[this.index];
    const drift = truth ? Math.hypot(truth.X - frame.Pose.X, truth.Y - frame.Pose.Y) : Math.sqrt(frame?.Covariance[0] + frame?.Covariance[2]);
    for (const [id, text] of Object.entries({
      supervisor: frame?.Supervisor || "–",
      mass: figure(parseFloat(frame?.Values.controller?.mass), 1, "kg"),
      drift: drift < 1 ? figure(frame.Twist && 1000 * drift, 0, "mm") : figure(frame?.Twist && drift, 2, "m"),
    })) {
      setText(element(id), text);
      element(id).classList.toggle("unknown", text === "–");
    }
  }

  showWheels(frame) {
    const unit = frame?.CommandUnit || this.unit;
    setText(this.commandHeading, unit ? `command, ${unit.replace(" ", "\u00a0")}` : "command");
    this.wheels.forEach((wheel, i) => {
      if (unit !== this.unit) wheel.Command.full = wheel.fullCommand[unit] || 0.01;
      for (const name of ["Rate", "Torque", "Command"]) wheel[name].show(frame?.Wheels[i][name], 2);
    });
    this.unit = unit;
  }

  showWiring(wiring) {
    const result = element("wiring-result");
    const text = !wiring ? "" : wiring.Running ? "The wheels are turning. Watch them; Stop ends it." : `${wiring.OK ? "Passed" : "Not passed"}.\n${wiring.Text}`;
    this.checking = wiring?.Running;
    result.className = !wiring || wiring.Running || wiring.OK ? "" : "failed";
    setText(result, text);
  }
}
