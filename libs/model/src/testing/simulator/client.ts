import { timespec } from './world';

const TRANSIT_MS = 0.02;
const GLOBALS = [
  'wl_compositor',
  'wl_subcompositor',
  'wl_shm',
  'wl_output',
  'wp_presentation',
  'wp_fifo_manager_v1',
  'wp_commit_timing_manager_v1',
  'wp_linux_drm_syncobj_manager_v1',
];

/** One window. Its loop is a generator, which yields a time to work or a condition to wait for. */
export class Client {
  surface;
  private globals = {};
  private free = [];
  private answered = new Set();
  private unread = [];
  private waitingFor;
  private loop;
  private swapchain;
  private releasesAtOnce = false;
  private point = 0;

  constructor(
    public world,
    public compositor,
    private drawShare,
    otherGlobals,
  ) {
    compositor.client = this;
    [...GLOBALS, ...otherGlobals].forEach((name, index) =>
      this.deliver(2, 'global', { name: index + 1, interface: name, version: 1 }),
    );
    GLOBALS.forEach(
      (name, index) =>
        (this.globals[name] = this.request(2, 'bind', { name: index + 1, interface: name, version: 1 })),
    );
    this.deliver(this.globals['wp_presentation'], 'clock_id', { clk_id: 1 });
    const refresh = Math.round(1e6 / compositor.periodMs);
    this.deliver(this.globals['wl_output'], 'mode', { flags: 1, width: 800, height: 600, refresh });
    this.surface = this.ask('wl_compositor', 'create_surface');
    const pool = this.ask('wl_shm', 'create_pool', { fd: null, size: 64 });
    for (let index = 0; index < 4; index++)
      this.free.push(
        this.request(pool, 'create_buffer', {
          offset: index * 16,
          width: 2,
          height: 2,
          stride: 8,
          format: 1,
        }),
      );
    this.world.at('client', 0.1, () => this.dispatch());
  }

  /** What one frame takes to draw. With a variable rate, it is the client that sets the pace. */
  drawMs() {
    const { periodMs, options } = this.compositor;
    const usualMs = periodMs * (this.drawShare + (options.hertz ? 0 : 1));
    return usualMs * (0.9 + 0.2 * this.world.random()) + this.world.slowdown('client');
  }

  run(loop) {
    this.loop = loop;
    this.world.at('client', 1, () => this.step());
  }

  /** Firefox draws on a subsurface, whose buffers the compositor copies. */
  useSubsurface() {
    const parent = this.surface;
    this.surface = this.ask('wl_compositor', 'create_surface');
    this.request(
      this.ask('wl_subcompositor', 'get_subsurface', { surface: this.surface, parent }),
      'set_desync',
    );
    this.releasesAtOnce = true;
  }

  useSwapchain() {
    const { surface } = this;
    this.swapchain = {
      fifo: this.ask('wp_fifo_manager_v1', 'get_fifo', { surface }),
      timer: this.ask('wp_commit_timing_manager_v1', 'get_timer', { surface }),
      sync: this.ask('wp_linux_drm_syncobj_manager_v1', 'get_surface', { surface }),
      timeline: this.ask('wp_linux_drm_syncobj_manager_v1', 'import_timeline', { fd: null }),
    };
  }

  hasBuffer = () => this.free.length > 0;

  has = (id) => () => id === undefined || this.answered.has(id);

  /** Returns the ids of the callback and the feedback. */
  commit({ frame = true, callback = false, feedback = false, targetMs = undefined } = {}) {
    const { surface, swapchain } = this;
    const commit = {
      buffer: frame ? this.free.shift() : undefined,
      callback: callback ? this.request(surface, 'frame') : undefined,
      feedback: feedback ? this.ask('wp_presentation', 'feedback', { surface }) : undefined,
      fifo: swapchain !== undefined,
    };
    if (swapchain) {
      for (const name of ['set_acquire_point', 'set_release_point'])
        this.request(swapchain.sync, name, {
          timeline: swapchain.timeline,
          point_hi: 0,
          point_lo: ++this.point,
        });
      this.request(swapchain.timer, 'set_timestamp', timespec(targetMs));
      for (const name of ['set_barrier', 'wait_barrier']) this.request(swapchain.fifo, name);
    }
    if (frame) this.request(surface, 'attach', { buffer: commit.buffer, x: 0, y: 0 });
    if (frame) this.request(surface, 'damage', { x: 0, y: 0, width: 10, height: 10 });
    this.request(surface, 'commit');
    if (swapchain) {
      this.request(swapchain.fifo, 'wait_barrier');
      this.request(surface, 'commit');
    }
    this.reach(() => {
      if (this.releasesAtOnce && frame) this.giveBack(commit.buffer);
      this.compositor.commit(commit);
    });
    return commit;
  }

  sync() {
    const callback = this.request(1, 'sync');
    this.reach(() => this.compositor.answer(callback));
    return callback;
  }

  release({ buffer }) {
    if (this.releasesAtOnce) return;
    if (!this.swapchain) return this.giveBack(buffer);
    this.free.push(buffer);
    this.world.at('client', this.world.nowMs + TRANSIT_MS, () => this.wake());
  }

  deliver(id, name, args, ends = false, effect = undefined) {
    const { world } = this;
    const event = world.send('event', id, name, args);
    const deletion = ends ? [world.send('event', 1, 'delete_id', { id })] : [];
    world.at('client', event.wireMs + TRANSIT_MS, () => {
      this.unread.push(...deletion.map((message) => ({ message })), {
        message: event,
        effect: effect ?? (() => this.answered.add(id)),
      });
      this.wake();
    });
  }

  private giveBack(buffer) {
    this.deliver(buffer, 'release', {}, false, () => this.free.push(buffer));
  }

  private reach(action) {
    this.world.at('compositor', this.world.thawed('proxy', this.world.nowMs) + TRANSIT_MS, action);
  }

  private ask(global, name, args = {}) {
    return this.request(this.globals[global], name, args);
  }

  private request(id, name, args = {}) {
    const message = this.world.send('request', id, name, args);
    message.logMs = this.world.nowMs;
    return message.newId;
  }

  /** A client handles events only while it waits. */
  private dispatch() {
    for (const { message, effect } of this.unread.splice(0)) {
      message.logMs = this.world.nowMs;
      effect?.();
    }
  }

  private wake() {
    if (!this.waitingFor) return;
    this.dispatch();
    if (!this.waitingFor()) return;
    this.waitingFor = undefined;
    this.world.at('client', this.world.nowMs + 0.01, () => this.step());
  }

  private step() {
    const { world } = this;
    const { value } = this.loop.next();
    if (typeof value === 'number') return world.at('client', world.nowMs + value, () => this.step());
    this.waitingFor = value.untilMs === undefined ? value : () => world.nowMs >= value.untilMs;
    world.at('client', Math.max(world.nowMs, value.untilMs ?? 0), () => this.wake());
  }
}
