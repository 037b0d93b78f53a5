// The robot from above, with its wheels steering, and they and their rollers turning.

const ROLLERS = 10; // round a wheel
const WIDTH = 0.8; // of a wheel, in radii
const ROLLER_RADIUS = 0.2; // in wheel radii

// Runs draw in the frame at a pose.
export function enter(g, pose, draw) {
  g.save();
  g.translate(pose.X, pose.Y);
  g.rotate(pose.Yaw ?? 0);
  draw();
  g.restore();
}

// Fills a rounded box that is centred on the origin.
function box(g, length, width, rounding, style) {
  g.beginPath();
  g.roundRect(-length / 2, -width / 2, length, width, rounding);
  g.fillStyle = style;
  g.fill();
}

// The speed, in a direction, of the body's point at part.
function speedAlong(twist, part, direction) {
  return (twist.X - twist.Yaw * part.Y) * Math.cos(direction) + (twist.Y + twist.Yaw * part.X) * Math.sin(direction);
}

export class RobotDrawing {
  constructor(robot) {
    this.robot = robot;
    this.casters = robot.Casters ?? [];
    // No sensor gives these three, so they follow from the twist.
    this.rollers = robot.Wheels.map(() => 0);
    this.passiveAngles = robot.Wheels.map(() => 0);
    this.swivels = this.casters.map(() => 0);
    const f = robot.Footprint;
    [this.length, this.width] = [f.Length + 2 * f.Radius, f.Width + 2 * f.Radius];
  }

  advance(twist, states, dt) {
    dt = Math.min(dt, 0.05);
    this.robot.Wheels.forEach((w, i) => {
      const sideways = speedAlong(twist, w, w.Heading + Math.PI / 2);
      this.rollers[i] += (dt * sideways) / Math.cos(w.RollerAngle) / (ROLLER_RADIUS * w.Radius);
      this.passiveAngles[i] += (dt * speedAlong(twist, w, states[i].Heading + w.RollerAngle)) / Math.cos(w.RollerAngle) / w.Radius;
    });
    this.casters.forEach((c, i) => {
      this.swivels[i] += dt * (speedAlong(twist, c, this.swivels[i] + Math.PI / 2) / c.Trail - twist.Yaw);
    });
  }

  // Without the wheels' states, it draws the outline alone.
  draw(g, pose, pixel, { colour, outline, load, states, skid }) {
    const { Footprint: f, Wheels: wheels, Load: loadPlace, Mass: mass } = this.robot;
    const size = Math.min(this.length, this.width);
    enter(g, pose, () => {
      enter(g, f.Centre, () => box(g, this.length, this.width, f.Radius, "#eef3f7dd"));
      Object.assign(g, { strokeStyle: outline ?? colour, lineWidth: (outline ? 4 : 1.5) * pixel });
      g.stroke();
      if (load > 0) {
        const side = 0.4 * size * Math.cbrt(load / mass);
        enter(g, loadPlace, () => box(g, side, side, side / 10, "#a9794a"));
      }
      g.beginPath();
      for (const [x, y] of [[0.3, 0], [0.08, 0.11], [0.08, -0.11]]) g.lineTo(f.Centre.X + x * size, f.Centre.Y + y * size);
      g.fillStyle = colour;
      g.fill();
      if (!states) return;
      this.casters.forEach((c, i) => enter(g, { ...c, Yaw: this.swivels[i] }, () => {
        g.translate(-c.Trail, 0);
        box(g, 2 * c.Radius, WIDTH * c.Radius, c.Radius / 4, "#5d6874");
      }));
      wheels.forEach((w, i) => enter(g, { ...w, Yaw: states[i].Heading }, () => {
        const sensed = states[w.Encoder];
        if (sensed && sensed.Angle === null && sensed.Rate === null) return box(g, 2 * w.Radius, WIDTH * w.Radius, 0, "#5d687433"); // stale
        if (sensed?.Skids) box(g, 2 * w.Radius + 10 * pixel, WIDTH * w.Radius + 10 * pixel, 5 * pixel, skid);
        drawWheel(g, w, sensed?.Angle ?? this.passiveAngles[i], this.rollers[i]);
      }));
    });
  }
}

// Draws the rollers, or the tread, on the upper half. There a roller's axis is
// the mirror image of the one on the floor. A passive wheel is paler.
function drawWheel(g, wheel, angle, rollerAngle) {
  g.scale(wheel.Radius, wheel.Radius);
  box(g, 2, WIDTH, 0.15, wheel.Encoder < 0 ? "#7b8693" : "#2b333d");
  g.clip();
  for (let k = 0; k < ROLLERS; k++) {
    const round = angle + (2 * Math.PI * k) / ROLLERS;
    if (Math.cos(round) <= 0) continue;
    enter(g, { X: Math.sin(round), Y: 0 }, () => {
      g.scale(Math.cos(round), 1);
      if (wheel.Conventional) return box(g, 0.15, WIDTH, 0, "#aab3bd");
      g.rotate(-wheel.RollerAngle);
      const length = 0.5 + 0.7 * Math.abs(Math.sin(wheel.RollerAngle));
      box(g, length, 1.6 * ROLLER_RADIUS, 0.12, "#c5ccd4");
      // One of two stripes along the roller is always on top, and crosses it as it turns.
      g.translate(0, -0.7 * ROLLER_RADIUS * Math.sin(rollerAngle) * Math.sign(Math.cos(rollerAngle)));
      box(g, 0.8 * length, 0.06, 0, "#5d6874");
    });
  }
}
