// The view from above: the map, the scan, both trails and the robot. It draws
// in metres, with y up.
import { RobotDrawing, enter } from "./robot.js";

const TRAIL_POINTS = 4000;
const CHI_SQUARED_95 = -2 * Math.log(0.05);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

export class Floor {
  constructor(canvas) {
    this.canvas = canvas;
    this.g = canvas.getContext("2d");
    this.colours = { truth: colour("truth"), odometry: colour("odometry"), scan: colour("scan") };
  }

  setScene(scene) {
    this.scene = scene;
    this.robot = new RobotDrawing(scene);
    this.frame = undefined;
    // How many metres the view's shorter side shows.
    this.span = 9 * (Math.max(scene.Footprint.Length, scene.Footprint.Width) + 2 * scene.Footprint.Radius);
    this.map = scene.Map && Object.assign(new Image(), { src: "map.png" });
  }

  zoom(factor) {
    this.span = Math.min(200, Math.max(0.2, this.span / factor));
  }

  add(frame) {
    if (frame.Resets !== this.frame?.Resets) {
      this.trails = { truth: [], odometry: [] };
      this.centre = { X: frame.Truth.X, Y: frame.Truth.Y };
    }
    for (const [trail, pose] of [[this.trails.truth, frame.Truth], [this.trails.odometry, frame.Odometry]]) {
      const last = trail.at(-1);
      if (!last || Math.hypot(pose.X - last.X, pose.Y - last.Y) > 0.01) trail.push(pose);
      if (trail.length > TRAIL_POINTS) trail.shift();
    }
    this.robot.advance(frame, frame.Time - (this.frame ?? frame).Time);
    this.frame = frame;
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (this.frame) this.draw();
    });
  }

  draw() {
    const { g, frame } = this;
    this.aim();
    this.drawMap();
    this.drawGrid();
    this.drawScan();
    this.drawTrail(this.trails.truth, this.colours.truth, 3.5);
    this.drawTrail(this.trails.odometry, this.colours.odometry, 2);
    this.robot.draw(g, frame, this.pixel, this.colours);
    this.drawEllipse();
  }

  // Clears the canvas and points the view at the robot, once that nears the edge.
  aim() {
    const { canvas, g, centre } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((x) => Math.round(x * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const scale = Math.min(width, height) / this.span;
    this.pixel = devicePixelRatio / scale;
    this.half = { X: width / scale / 2, Y: height / scale / 2 };
    for (const axis of ["X", "Y"]) {
      const [at, slack] = [this.frame.Truth[axis], 0.3 * this.half[axis]];
      centre[axis] = Math.min(at + slack, Math.max(at - slack, centre[axis]));
    }
    g.resetTransform();
    g.clearRect(0, 0, width, height);
    g.setTransform(scale, 0, 0, -scale, width / 2 - scale * centre.X, height / 2 + scale * centre.Y);
  }

  drawMap() {
    const { g, map } = this;
    if (!map?.naturalWidth) return;
    enter(g, this.scene.Map.Origin, () => {
      g.imageSmoothingEnabled = false;
      g.drawImage(map, 0, 0, this.scene.Map.Width, this.scene.Map.Height);
    });
  }

  // One line to a metre.
  drawGrid() {
    const { g, centre, half } = this;
    g.beginPath();
    for (let x = Math.ceil(centre.X - half.X); x < centre.X + half.X; x++) g.rect(x, centre.Y - half.Y, this.pixel, 2 * half.Y);
    for (let y = Math.ceil(centre.Y - half.Y); y < centre.Y + half.Y; y++) g.rect(centre.X - half.X, y, 2 * half.X, this.pixel);
    g.fillStyle = "#1d242c18";
    g.fill();
  }

  drawScan() {
    const { g } = this;
    const [scan, mount, size] = [this.frame.Scan, this.scene.Lidar, 3 * this.pixel];
    if (!scan) return;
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
    g.ellipse(this.frame.Odometry.X, this.frame.Odometry.Y, major, minor, Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
    Object.assign(g, { strokeStyle: this.colours.odometry, fillStyle: `${this.colours.odometry}33`, lineWidth: 1.5 * this.pixel });
    g.fill();
    g.stroke();
  }
}
