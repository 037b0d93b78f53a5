// Keys, two pads and gamepads, summed into shares of the robot's limits.

// By place on the keyboard, not by letter: [forward, left, turn].
const KEYS = {
  KeyW: [1, 0, 0], KeyS: [-1, 0, 0], KeyA: [0, 1, 0], KeyD: [0, -1, 0], KeyQ: [0, 0, 1], KeyE: [0, 0, -1],
  ArrowUp: [1, 0, 0], ArrowDown: [-1, 0, 0], ArrowLeft: [0, 0, 1], ArrowRight: [0, 0, -1],
};
const SLOW = 0.3;
const DEAD_ZONE = 0.15;

export const clamp = (x) => Math.max(-1, Math.min(1, x));
const live = (x = 0) => (Math.abs(x) < DEAD_ZONE ? 0 : (x - Math.sign(x) * DEAD_ZONE) / (1 - DEAD_ZONE));

// A stick on the screen, for a finger or the mouse.
class Pad {
  x = 0;
  y = 0;
  axes = { x: true, y: true };

  constructor(element, changed) {
    this.element = element;
    const follow = (event) => {
      if (event.pointerId !== this.pointer) return;
      const box = element.getBoundingClientRect();
      const reach = 0.35 * Math.max(box.width, box.height);
      const [x, y] = [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
      this.move(this.axes.x ? x / reach : 0, this.axes.y ? y / reach : 0);
    };
    element.onpointerdown = (event) => {
      if (event.button !== 0) return;
      this.pointer = event.pointerId;
      element.setPointerCapture(event.pointerId);
      follow(event);
    };
    element.onpointermove = follow;
    element.onlostpointercapture = (event) => {
      if (event.pointerId !== this.pointer) return;
      this.letGo();
      changed();
    };
    // A long touch asks for a menu, and a menu would make every control let go.
    element.oncontextmenu = (event) => {
      event.preventDefault();
      event.stopPropagation();
    };
  }

  fit(shown, name, x, y) {
    this.axes = { x, y };
    this.element.hidden = !shown;
    this.element.classList.toggle("narrow", !x);
    this.element.classList.toggle("flat", !y);
    this.element.lastElementChild.textContent = name;
  }

  move(x, y) {
    const length = Math.max(1, Math.hypot(x, y));
    [this.x, this.y] = [x / length, y / length];
    this.element.style.setProperty("--x", this.x);
    this.element.style.setProperty("--y", this.y);
  }

  letGo() {
    this.pointer = undefined;
    this.move(0, 0);
  }
}

export class Controls {
  keys = new Set();
  slow = false;
  // Gamepads whose sticks have been seen at rest. Until then one may be held
  // from before a stop, or have a trigger where a stick should be.
  centred = new Set();
  // Whether the focus was moved there by Tab. Only then does a slider or a list get the arrows.
  tabbed = false;

  constructor(move, turn, changed, stop) {
    this.move = new Pad(move, changed);
    this.turn = new Pad(turn, changed);
    const letGo = () => {
      this.letGo();
      changed();
    };
    addEventListener("pointerdown", () => (this.tabbed = false), true);
    // A button that kept the focus would be pressed again by Enter.
    addEventListener("mousedown", (event) => event.target.matches("button") && event.preventDefault());
    addEventListener("keydown", (event) => {
      if (event.target.matches("#token")) return;
      this.slow = event.shiftKey;
      this.tabbed ||= event.code === "Tab";
      if (event.code === "Escape" || event.code === "Space") {
        event.preventDefault();
        document.activeElement?.blur();
        return stop();
      }
      // A key that is let go during a shortcut may never report it.
      if (event.ctrlKey || event.metaKey || event.altKey) return letGo();
      if (!this.enabled || !(event.code in KEYS)) return;
      if (event.code.startsWith("Arrow") && this.tabbed && event.target.matches("input, select")) return;
      event.preventDefault();
      if (!event.repeat) this.keys.add(event.code);
      changed();
    });
    addEventListener("keyup", (event) => {
      this.slow = event.shiftKey;
      this.keys.delete(event.code);
      changed();
    });
    for (const name of ["blur", "pagehide", "contextmenu", "visibilitychange"]) addEventListener(name, letGo);
  }

  // Offers what a robot can do.
  fit(robot, enabled) {
    Object.assign(this, { enabled, sideways: robot.Sideways });
    this.move.fit(enabled, robot.Sideways ? "move" : "drive", robot.Sideways, true);
    this.turn.fit(enabled, robot.TurningRadius ? "steer" : "turn", true, false);
  }

  letGo() {
    this.keys.clear();
    this.centred.clear();
    this.move.letGo();
    this.turn.letGo();
  }

  read() {
    if (!this.enabled) return [0, 0, 0];
    const parts = [[-live(this.move.y), -live(this.move.x), -live(this.turn.x)]];
    for (const code of this.keys) parts.push(KEYS[code].map((x) => (this.slow ? SLOW * x : x)));
    for (const pad of document.hasFocus() ? (navigator.getGamepads?.() ?? []) : []) {
      if (!pad) continue;
      const sticks = [1, 0, 2].map((axis) => -live(pad.axes[axis]));
      if (sticks.every((x) => x === 0)) this.centred.add(pad.index);
      if (this.centred.has(pad.index)) parts.push(sticks);
    }
    const [forward, left, turn] = [0, 1, 2].map((i) => parts.reduce((sum, part) => sum + part[i], 0));
    return (this.sideways ? [forward, left, turn] : [forward, 0, turn + left]).map(clamp);
  }
}
