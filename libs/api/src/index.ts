/**
 * The entry point of the npm package. `wlhax.d.ts` declares the public API, and the types here check the code against
 * it.
 */
import { Session as FullSession, type Sink, type Source } from '@wlhax/core';
import { launch as launchApp } from '@wlhax/driver';
import { ReplaySource } from '@wlhax/formats';
import type { Frame, ModelEvent } from '@wlhax/model';
import { LiveSource } from '@wlhax/proxy';
import type * as Public from '../wlhax';

const PUBLIC_EVENTS: Record<Public.Event['type'], true> = {
  connect: true,
  disconnect: true,
  incomplete: true,
  frame: true,
  presentation: true,
  release: true,
  roundtrip: true,
  ping: true,
  configure: true,
  input: true,
  startup: true,
  finding: true,
};

function isPublic(event: ModelEvent): event is Extract<ModelEvent, { type: Public.Event['type'] }> {
  return event.type in PUBLIC_EVENTS;
}

/** Cached, so that a presentation's `frame` is the same object that the sink got earlier. */
const flatFrames = new WeakMap<Frame, Public.Frame>();

function flatten(frame: Frame): Public.Frame {
  let flat = flatFrames.get(frame);
  if (flat) return flat;
  const { type, client, timeMs, surface, record } = frame;
  const { intervalMs, compositorWaitMs, clientTimeMs, pauseMs, shownIntervalMs, gpuWaitMs } = record;
  const { blame: stutter, cause, reason, thread, waitingIn, functions } = record.late ?? {};
  flat = {
    ...record,
    ...{ type, client, timeMs, surface },
    ...{ intervalMs, compositorWaitMs, clientTimeMs, pauseMs, shownIntervalMs, gpuWaitMs },
    ...{ stutter, cause, reason, thread, waitingIn, functions },
  };
  flatFrames.set(frame, flat);
  return flat;
}

function toPublic(event: Extract<ModelEvent, { type: Public.Event['type'] }>): Public.Event {
  if (event.type === 'frame') return flatten(event);
  return event.type === 'presentation' ? { ...event, frame: flatten(event.frame) } : event;
}

/** A user's sink gets only the public hooks and events. */
function adapt(sink: Public.Sink): Sink {
  return {
    name: sink.name,
    start: () => sink.start?.(),
    message: sink.message?.bind(sink),
    event: (event) => (isPublic(event) ? sink.event?.(toPublic(event)) : undefined),
    stop: () => sink.stop?.(),
  };
}

export const listen: typeof Public.listen = (options) => new LiveSource(options);

export const replay: typeof Public.replay = (file, options) => ReplaySource.open(file, options);

export const launch: typeof Public.launch = launchApp;

export const Session: typeof Public.Session = class {
  private readonly session: FullSession;

  constructor(source: Public.Source, options: Public.SessionOptions = {}) {
    this.session = new FullSession(source as Source, { ...options, sinks: options.sinks?.map(adapt) });
  }

  async start(): Promise<void> {
    await this.session.start();
    // The sinks stop when the source ends, even if the caller never calls `run`, which reports any error.
    this.session.run().catch(() => undefined);
  }

  run(): Promise<void> {
    return this.session.run();
  }

  stop(): void {
    this.session.stop();
  }
};
