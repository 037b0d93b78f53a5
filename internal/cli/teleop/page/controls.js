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

  constructor(element, upAndDown, changed) {
    this.element = element;
    const follow = (event) => {
      if (event.pointerId !== this.pointer) return;
      const box = element.getBoundingClientRect();
      const reach = 0.35 * box.width;
      this.move((event.clientX - box.left - box.width / 2) / reach, upAndDown ? (event.clientY - box.top - box.height / 2) / reach : 0);
    };
    element.onpointerdown = (event) => {
      this.pointer = event.pointerId;
      element.setPointerCapture(event.pointerId);
      follow(event);
    };
    element.onpointermove = follow;
    element.onlostpointercapture = () => {
      this.letGo();
      changed();
    };
    element.oncontextmenu = (event) => event.preventDefault();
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

  constructor(move, turn, changed) {
    this.move = new Pad(move, true, changed);
    this.turn = new Pad(turn, false, changed);
    const letGo = () => {
      this.letGo();
      changed();
    };
    addEventListener("keydown", (event) => {
      this.slow = event.shiftKey;
      // A key that is let go during a shortcut may never report it.
      if (event.ctrlKey || event.metaKey || event.altKey) return letGo();
      if (!(event.code in KEYS) || (event.code.startsWith("Arrow") && event.target.matches("input:focus-visible"))) return;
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

  letGo() {
    this.keys.clear();
    this.centred.clear();
    this.move.letGo();
    this.turn.letGo();
  }

  read() {
    const parts = [[-live(this.move.y), -live(this.move.x), -live(this.turn.x)]];
    for (const code of this.keys) parts.push(KEYS[code].map((x) => (this.slow ? SLOW * x : x)));
    for (const pad of document.hasFocus() ? (navigator.getGamepads?.() ?? []) : []) {
      if (!pad) continue;
      const sticks = [1, 0, 2].map((axis) => -live(pad.axes[axis]));
      if (sticks.every((x) => x === 0)) this.centred.add(pad.index);
      if (this.centred.has(pad.index)) parts.push(sticks);
    }
    return [0, 1, 2].map((i) => clamp(parts.reduce((sum, part) => sum + part[i], 0)));
  }
}
