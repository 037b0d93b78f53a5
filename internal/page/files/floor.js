// The view from above: the map, the scans, the trails, the robots and the obstacles.
// It draws in metres, with y up.
import { element, setText } from "./dom.js";
import { RobotDrawing, enter } from "./robot.js";

const TRAIL_POINTS = 4000;
const PADS_PX = 150;
const CHI_SQUARED_95 = -2 * Math.log(0.05);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// Where a point of the frame at a pose is.
function place(pose, { X, Y }) {
  const [cos, sin] = [Math.cos(pose.Yaw), Math.sin(pose.Yaw)];
  return { X: pose.X + X * cos - Y * sin, Y: pose.Y + X * sin + Y * cos };
}

function extend(trail, pose) {
  const last = trail.at(-1);
  if (!last || Math.hypot(pose.X - last.X, pose.Y - last.Y) > 0.01) trail.push(pose);
  if (trail.length > TRAIL_POINTS) trail.shift();
}

export class Floor {
  // It calls choose with the index of a robot that is clicked.
  constructor(canvas, choose) {
    this.canvas = canvas;
    this.g = canvas.getContext("2d");
    this.colours = Object.fromEntries(["truth", "odometry", "scan", "faint", "danger", "skid", "obstacle"].map((name) => [name, colour(name)]));
    canvas.addEventListener("wheel", (event) => this.zoom(Math.exp(-event.deltaY / 600)), { passive: true });
    canvas.onclick = ({ offsetX, offsetY }) => {
      const index = this.robotAt(offsetX, offsetY);
      if (index >= 0 && index !== this.frame.Robot) choose(index);
    };
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  setScene(scene) {
    this.scene = scene;
    this.robots = scene.Robots.map((robot) => new RobotDrawing(robot));
    this.frame = undefined;
    this.canvas.classList.toggle("open", !scene.Map);
    this.map = scene.Map && Object.assign(new Image(), { src: `data:image/png;base64,${scene.Map.PNG}` });
  }

  zoom(factor) {
    this.span = Math.min(1000, Math.max(0.2, (this.span ?? 1) / factor));
    this.zoomed = true;
    this.redraw();
  }

  // Where the chosen robot is: in truth if that is known, or else by odometry.
  get pose() {
    return this.frame.Simulated?.Poses[this.frame.Robot] ?? this.frame.Pose;
  }

  add(frame) {
    const before = this.frame?.Robot === frame.Robot ? this.frame : undefined;
    this.frame = frame;
    if (!before) this.trails = { truth: [], odometry: [] };
    if (frame.Simulated) extend(this.trails.truth, this.pose);
    if (frame.Twist) extend(this.trails.odometry, frame.Pose);
    const twist = frame.Simulated?.Twist ?? frame.Twist;
    if (twist) this.robots[frame.Robot].advance(twist, frame.Wheels, (frame.Sent - (before ?? frame).Sent) / 1000);
    this.redraw();
  }

  redraw() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (this.frame && this.canvas.clientWidth && this.canvas.clientHeight) this.draw();
    });
  }

  draw() {
    const { frame, colours } = this;
    this.aim();
    this.drawMap();
    this.drawGrid();
    for (const obstacle of frame.Simulated?.Obstacles ?? []) this.drawObstacle(obstacle);
    this.drawTrail(this.trails.truth, colours.truth, 3.5);
    this.drawTrail(this.trails.odometry, frame.Twist ? colours.odometry : colours.faint, 2);
    this.drawRobots();
    for (const scan of frame.Scans ?? []) this.drawScan(scan);
    if (frame.Twist) this.drawEllipse();
  }

  // Clears the canvas and points the view. A world is shown whole, until the user zooms; else
  // the view follows the robot, once that nears the edge.
  aim() {
    const { canvas, g, pose } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((x) => Math.round(x * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const whole = !this.zoomed && this.worldBounds();
    if (whole) {
      this.centre = { X: (whole.X[0] + whole.X[1]) / 2, Y: (whole.Y[0] + whole.Y[1]) / 2 };
      this.span = 1.04 * Math.min(width, height) * Math.max((whole.X[1] - whole.X[0]) / width, (whole.Y[1] - whole.Y[0]) / height);
      // Spare height goes first below it, where the pads are.
      const shown = (this.span * height) / Math.min(width, height);
      this.centre.Y -= Math.min(shown - 1.04 * (whole.Y[1] - whole.Y[0]), (shown * PADS_PX) / canvas.clientHeight) / 2;
    } else if (!this.zoomed) {
      const robot = this.robots[this.frame.Robot];
      this.span = (!this.scene.Simulated ? 12 : canvas.clientWidth < 500 ? 7 : 9) * Math.max(robot.length, robot.width);
    }
    const scale = Math.min(width, height) / this.span; // the span is in metres, along the view's shorter side
    const centre = (this.centre ??= { X: pose.X, Y: pose.Y });
    this.pixel = devicePixelRatio / scale;
    this.half = { X: width / scale / 2, Y: height / scale / 2 };
    for (const axis of whole ? [] : ["X", "Y"]) {
      const slack = this.trails.odometry.length > 1 ? 0.3 * this.half[axis] : 0;
      centre[axis] = Math.min(pose[axis] + slack, Math.max(pose[axis] - slack, centre[axis]));
    }
    g.resetTransform();
    g.clearRect(0, 0, width, height);
    g.setTransform(scale, 0, 0, -scale, width / 2 - scale * centre.X, height / 2 + scale * centre.Y);
  }

  // The least and greatest X and Y of the map and all that moves, if there is more than one body.
  worldBounds() {
    const { Poses: poses = [], Obstacles: obstacles } = this.frame.Simulated ?? {};
    const discs = [...poses.map((pose, i) => ({ ...pose, Radius: this.robots[i].length })), ...(obstacles ?? [])];
    if (discs.length < 2) return undefined;
    const map = this.scene.Map;
    for (const [x, y] of map ? [[0, 0], [map.Width, 0], [0, map.Height], [map.Width, map.Height]] : []) {
      discs.push({ ...place(map.Origin, { X: x, Y: y }), Radius: 0 });
    }
    // They only grow, or the view would breathe with the walkers.
    const bounds = (this.scene.bounds ??= { X: [Infinity, -Infinity], Y: [Infinity, -Infinity] });
    for (const disc of discs) {
      for (const axis of ["X", "Y"]) {
        const reach = map ? 0 : 2 * disc.Radius;
        bounds[axis] = [Math.min(bounds[axis][0], disc[axis] - reach), Math.max(bounds[axis][1], disc[axis] + reach)];
      }
    }
    return bounds;
  }

  robotAt(x, y) {
    if (!this.frame?.Simulated || !this.half) return -1;
    const at = { X: this.centre.X - this.half.X + x * this.pixel, Y: this.centre.Y + this.half.Y - y * this.pixel };
    const gaps = this.frame.Simulated.Poses.map((pose, i) => Math.hypot(pose.X - at.X, pose.Y - at.Y) - this.robots[i].length / 2);
    const nearest = Math.min(...gaps);
    return nearest < 16 * this.pixel ? gaps.indexOf(nearest) : -1;
  }

  drawRobots() {
    const { g, frame, colours, pixel } = this;
    const simulated = frame.Simulated;
    (simulated?.Poses ?? [frame.Pose]).forEach((pose, i) => {
      const look = { colour: colours.faint, outline: simulated?.Touching?.includes(i) ? colours.danger : undefined };
      if (i === frame.Robot && (simulated || frame.Twist)) {
        Object.assign(look, { colour: simulated ? colours.truth : colours.odometry, load: simulated?.Load, states: frame.Wheels, skid: colours.skid });
      }
      const robot = this.robots[i];
      robot.draw(g, pose, pixel, look);
      const [reach, middle] = [Math.hypot(robot.length, robot.width) / 2, place(pose, robot.robot.Footprint.Centre)];
      if (!simulated && !frame.Twist) this.drawName("position unknown", middle, reach, colours.faint);
      else if (this.robots.length > 1 && (i === frame.Robot || reach > 6 * pixel)) this.drawName(robot.robot.Name, middle, reach, look.colour);
    });
  }

  drawObstacle(obstacle) {
    const { g } = this;
    g.beginPath();
    g.arc(obstacle.X, obstacle.Y, obstacle.Radius, 0, 2 * Math.PI);
    g.fillStyle = this.colours.obstacle;
    g.fill();
    if (obstacle.Radius > 5 * this.pixel) this.drawName(obstacle.Name, obstacle, obstacle.Radius, this.colours.faint);
  }

  // Writes above a body.
  drawName(name, { X, Y }, reach, style) {
    const { g } = this;
    enter(g, { X, Y: Y + reach }, () => {
      g.scale(this.pixel, -this.pixel);
      Object.assign(g, { font: "600 12px system-ui, sans-serif", textAlign: "center", fillStyle: style, strokeStyle: "white", lineWidth: 3, lineJoin: "round" });
      g.strokeText(name, 0, -4);
      g.fillText(name, 0, -4);
    });
  }

  drawMap() {
    const { g, map } = this;
    if (!map?.naturalWidth) return;
    enter(g, this.scene.Map.Origin, () => {
      g.imageSmoothingEnabled = false;
      g.drawImage(map, 0, 0, this.scene.Map.Width, this.scene.Map.Height);
    });
  }

  // One line to a metre, or to as many tens as keeps them apart.
  drawGrid() {
    const { g, centre, half } = this;
    const step = 10 ** Math.max(0, Math.ceil(Math.log10(15 * this.pixel)));
    setText(element("grid"), `${step} m`);
    g.beginPath();
    for (let x = step * Math.ceil((centre.X - half.X) / step); x < centre.X + half.X; x += step) g.rect(x, centre.Y - half.Y, this.pixel, 2 * half.Y);
    for (let y = step * Math.ceil((centre.Y - half.Y) / step); y < centre.Y + half.Y; y += step) g.rect(centre.X - half.X, y, 2 * half.X, this.pixel);
    g.fillStyle = "#1d242c18";
    g.fill();
  }

  drawScan(scan) {
    const { g } = this;
    const [mount, size] = [scan.Mount, 3 * this.pixel];
    enter(g, scan.From, () => enter(g, mount, () => {
      g.fillStyle = this.colours.scan;
      scan.Ranges.forEach((mm, i) => {
        if (mm === 0) return;
        const angle = scan.First + i * scan.Increment;
        const [x, across] = [(mm / 1000) * Math.cos(angle), (mm / 1000) * Math.sin(angle)];
        const ahead = x * Math.cos(mount.Pitch) + across * Math.sin(mount.Roll) * Math.sin(mount.Pitch);
        g.fillRect(ahead - size / 2, across * Math.cos(mount.Roll) - size / 2, size, size);
      });
    }));
  }

  drawTrail(trail, style, width) {
    const { g } = this;
    g.beginPath();
    for (const pose of trail) g.lineTo(pose.X, pose.Y);
    Object.assign(g, { strokeStyle: style, lineWidth: width * this.pixel, lineJoin: "round" });
    g.stroke();
  }

  drawEllipse() {
    const { g } = this;
    const [xx, xy, yy] = this.frame.Covariance;
    const [mean, spread] = [(xx + yy) / 2, Math.hypot((xx - yy) / 2, xy)];
    const [major, minor] = [mean + spread, mean - spread].map((v) => Math.max(Math.sqrt(CHI_SQUARED_95 * Math.max(v, 0)), 3 * this.pixel));
    g.beginPath();
    g.ellipse(this.frame.Pose.X, this.frame.Pose.Y, major, minor, Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
    Object.assign(g, { strokeStyle: this.colours.odometry, fillStyle: `${this.colours.odometry}22`, lineWidth: 1.5 * this.pixel });
    g.fill();
    g.stroke();
  }
}
