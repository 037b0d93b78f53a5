// The socket to the server, and whether what it last said is still true.

const STALE_MS = 600; // a frame older than this is not shown
const GIVE_UP_MS = 3000; // a socket that is silent for this long is replaced
const CONNECT_MS = 15000; // longer, since a browser delays an attempt that follows many failures
const RETRY_MS = 500;
const CLOCK_DRIFT = 1e-3; // the most that the two clocks' rates differ by
const BAD_TOKEN = 4401;

export class Link {
  // The listener has scene(scene, restarted), frame(frame, afterLoss), lost(reason) and refused(hadToken).
  constructor(listener, token) {
    Object.assign(this, { listener, token });
    this.connect();
    setInterval(() => this.check(), 50);
    addEventListener("visibilitychange", () => this.check());
  }

  connect() {
    this.drop();
    const socket = (this.socket = new WebSocket(`ws://${location.host}/socket`));
    Object.assign(this, { seen: 0, offset: Infinity, heard: performance.now() });
    socket.onopen = () => {
      this.heard = performance.now();
      socket.send(this.token);
    };
    socket.onmessage = ({ data }) => this.receive(JSON.parse(data));
    socket.onclose = ({ code }) => {
      this.drop();
      if (code === BAD_TOKEN) {
        this.lose("The server needs its token.");
        return this.listener.refused(this.token !== "");
      }
      this.lose("The server has ended, or cannot be reached.");
      this.retry = setTimeout(() => this.connect(), RETRY_MS);
    };
  }

  drop() {
    clearTimeout(this.retry);
    if (this.socket) Object.assign(this.socket, { onopen: null, onmessage: null, onclose: null }).close();
    this.socket = undefined;
  }

  receive(message) {
    if (message.Scene) {
      this.listener.scene(message.Scene, (this.started ?? message.Started) !== message.Started);
      this.started = message.Started;
      return;
    }
    // The quickest frame so far relates the two clocks, so one that was held up on its way is known to be old.
    const now = performance.now();
    this.offset = Math.min(this.offset + CLOCK_DRIFT * (now - this.heard), now - message.Sent);
    Object.assign(this, { seen: message.Sent, heard: now });
    this.send({});
    if (this.age() > STALE_MS) return this.check();
    const afterLoss = !this.live;
    this.live = true;
    this.listener.frame(message, afterLoss);
  }

  age() {
    return performance.now() - (this.seen ? this.seen + this.offset : this.heard);
  }

  check() {
    if (!this.socket) return;
    if (this.age() > STALE_MS && (this.live ?? true)) this.lose("The server does not answer: it hangs, or the link is slow or down.");
    if (this.age() > (this.socket.readyState === WebSocket.OPEN ? GIVE_UP_MS : CONNECT_MS)) this.connect();
  }

  lose(reason) {
    this.live = false;
    this.listener.lost(reason);
  }

  send(request) {
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify({ ...request, seen: this.seen }));
  }
}
