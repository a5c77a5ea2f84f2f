/** A compositor and a client that keep time, with faults whose owner is known. */
import { Scene } from '../scene';
import { Client } from './client';
import { Compositor } from './compositor';
import { PATTERNS } from './patterns';
import { World } from './world';

export { PATTERNS };

const micros = (timeMs) => Math.round(timeMs * 1000) / 1000;

/**
 * @param hertz 0 for a variable rate.
 * @param lead How long before a refresh the compositor takes its frames, in refreshes; `drawShare` is in those too.
 * @param faults Each has a `side`, `atMs`, `durationMs` and a `kind`: a `freeze`, or one `slow` frame.
 */
export function simulate({
  pattern,
  hertz = 60,
  lead = 0.2,
  answersAtRepaint = false,
  drawShare = 0.25,
  seed = 1,
  faults = [],
  durationMs = 2000,
  otherGlobals = [],
}) {
  const injected = faults.map((fault) => ({ ...fault }));
  const world = new World(seed, injected);
  const compositor = new Compositor(world, { hertz, lead, answersAtRepaint });
  const client = new Client(world, compositor, drawShare, otherGlobals);
  client.run(PATTERNS[pattern](client));
  world.runUntil(durationMs);
  return {
    faults: injected,
    shownMs: compositor.shownMs,
    periodMs: compositor.periodMs,
    scene: () => asScene(world, injected),
    log: () => asLog(world),
  };
}

/** What the proxy sees. */
function asScene({ messages }, faults) {
  const scene = new Scene();
  const client = scene.client();
  const stalls = faults.filter(({ side }) => side === 'proxy');
  for (const { direction, id, spec, args, wireMs } of messages) {
    scene.wait(micros(wireMs) - scene.timeMs);
    if (stalls.length > 0 && wireMs >= stalls[0].atMs + stalls[0].durationMs) {
      const { atMs, durationMs } = stalls.shift();
      scene.probe({ type: 'stall', timeMs: scene.timeMs, sinceMs: atMs, lateMs: durationMs });
    }
    client[direction](id, spec.name, args);
  }
  client.disconnect();
  return scene;
}

/** What the client prints with WAYLAND_DEBUG. */
function asLog({ messages, interfaces }) {
  const named = (id) => `${interfaces.get(id)}#${id}`;
  const text = ({ type, name }, args, isBind) => {
    const value = args[name];
    if (type === 'new_id') return `new id ${isBind ? `[unknown]#${value}` : named(value)}`;
    return { object: named(value), string: `"${value}"`, fd: 'fd 5' }[type] ?? value;
  };
  const isDeletion = ({ id, direction }) => Number(id === 1 && direction === 'event');
  const lines = messages
    .filter(({ logMs }) => logMs !== undefined)
    .sort((a, b) => a.logMs - b.logMs || isDeletion(b) - isDeletion(a))
    .map(({ direction, id, spec, args, logMs }) => {
      const list = spec.args.map((arg) => text(arg, args, spec.name === 'bind')).join(', ');
      return `[${(5000 + logMs).toFixed(3)}] ${direction === 'request' ? ' -> ' : ''}${named(id)}.${spec.name}(${list})\n`;
    });
  return `[5000.000]  -> wl_display#1.get_registry(new id wl_registry#2)\n${lines.join('')}`;
}
