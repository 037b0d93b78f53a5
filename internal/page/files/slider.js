// A range input that a scroll cannot change. A browser moves one as soon as it is touched, so here
// the pointer goes to the input's parent, and a finger must first move sideways, or lift where it landed.

const SLOP = 8; // px
const THUMB = 16; // px
const ECHO_MS = 300; // how long a new value may take to come back from the server

export class Slider {
  changedAt = -Infinity;

  constructor(input, changed) {
    this.input = input;
    const track = input.parentElement;
    input.oninput = () => {
      this.changedAt = performance.now();
      changed(input.valueAsNumber);
    };
    const follow = ({ clientX }) => {
      const box = input.getBoundingClientRect();
      input.value = Number(input.min) + ((clientX - box.left - THUMB / 2) / (box.width - THUMB)) * (input.max - input.min);
      input.oninput();
    };
    let press;
    track.onpointerdown = (event) => {
      if (input.disabled || event.button !== 0) return;
      press = { id: event.pointerId, x: event.clientX, y: event.clientY, drags: event.pointerType === "mouse" };
      track.setPointerCapture(event.pointerId);
      if (press.drags) follow(event);
    };
    track.onpointermove = (event) => {
      if (event.pointerId !== press?.id) return;
      const [across, down] = [Math.abs(event.clientX - press.x), Math.abs(event.clientY - press.y)];
      if (!press.drags && down > SLOP && down >= across) press = undefined;
      else if ((press.drags ||= across > SLOP)) follow(event);
    };
    track.onpointerup = (event) => {
      if (event.pointerId === press?.id) follow(event);
    };
    track.onlostpointercapture = () => {
      press = undefined;
    };
  }

  // Shows the server's value, which another tab may have set.
  show(value) {
    if (value !== undefined && performance.now() - this.changedAt > ECHO_MS) this.input.value = value;
  }
}
