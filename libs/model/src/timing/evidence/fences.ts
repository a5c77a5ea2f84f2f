import type { Message, WaylandObject } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { stateOf, track, trackStateless, type Tracker } from '../../state/tracker';
import type { SyncPoint } from '../../state/trackers/explicit-sync';
import type { Descriptor } from './fence-descriptors';
import type { FenceRecord } from './fence-record';
import { FenceWaits, type Point, type Readiness } from './fence-waits';

export type { Carrier, FenceRecord } from './fence-record';
export type { Readiness } from './fence-waits';

/** With dmabufs or timelines, at one time. */
const MAX_CLIENTS = 4096;
const MAX_PLANES = 4;

/** Ties what the fence probe saw to buffers and commits. */
export class FenceEvidence {
  /** They run before the state's own. */
  readonly trackers: readonly Tracker[] = [
    trackStateless('zwp_linux_buffer_params_v1', {
      add: (client, _, { object, timeMs }) => {
        const plane = this.waitsOf(client.id)?.descriptors.named('dmabuf', timeMs, object);
        const planes = this.carried.get(object) ?? [];
        if (plane && planes.length < MAX_PLANES) this.carried.set(object, [...planes, plane]);
      },
      created: (_, { buffer }, { object }) => this.handOver(object, buffer),
      create_immed: (_, { buffer_id }, { object }) => this.handOver(object, buffer_id),
    }),
    trackStateless('wp_linux_drm_syncobj_manager_v1', {
      import_timeline: (client, { id }, { timeMs }) => {
        const timeline = this.waitsOf(client.id)?.descriptors.named('timeline', timeMs, id);
        if (timeline) this.carried.set(id, [timeline]);
      },
    }),
    trackStateless('zwp_linux_surface_synchronization_v1', {
      set_acquire_fence: (client, _, { object, timeMs }) => {
        const file = this.waitsOf(client.id)?.descriptors.named('syncFile', timeMs, object);
        const surface = stateOf(object, 'zwp_linux_surface_synchronization_v1');
        if (file && surface) this.carried.set(surface.object, [file]);
      },
    }),
    track('wl_surface', { commit: (surface, _, { timeMs }) => this.commit(surface, timeMs) }),
    track('wl_buffer', {}, { end: (buffer, client) => this.clients.get(client.id)?.destroyed(buffer) }),
  ];

  private readonly clients = new Map<number, FenceWaits>();
  /** The planes of a buffer or its params, the descriptor of a timeline, or the sync file for a surface's next commit. */
  private readonly carried = new WeakMap<WaylandObject, readonly Descriptor[]>();
  /** What the surface's last buffer waits for, where that was said explicitly; null if it cannot be followed. */
  private readonly acquired = new WeakMap<Surface, Point | null>();

  add(record: FenceRecord): void {
    const waits = record.passed ? this.waitsOf(record.client) : this.clients.get(record.client);
    waits?.add(record);
    if (waits?.descriptors.empty) this.clients.delete(record.client);
  }

  /** Called for each frame. Undefined if no fence of it can be seen. */
  frame(surface: Surface, buffer: PixelBuffer, { timeMs }: Message): Readiness | undefined {
    const { client } = surface;
    const waits = this.clients.get(client.id);
    const explicit = waits && this.acquired.get(surface);
    // The probe looks when a request is read, which for a gated one is not when it takes effect.
    if (!waits?.probed || explicit === null || !client.coverage.canTimeSince(timeMs)) return undefined;
    const planes = this.carried.get(buffer.object) ?? [];
    const points = explicit ? [explicit] : planes.map((descriptor) => ({ descriptor, point: undefined }));
    return points.length > 0 ? waits.frame(surface, buffer, timeMs, points) : undefined;
  }

  /** Whether the probe should keep that descriptor, which may pin GPU memory. */
  needs(client: number, id: number): boolean {
    return this.clients.get(client)?.descriptors.needs(id) === true;
  }

  /** How many frames with implicit sync the client drew before any of its dmabufs was seen to have a fence. */
  unfencedFrames(client: Client): number {
    return this.clients.get(client.id)?.unfencedFrames ?? 0;
  }

  forget(client: Client): void {
    this.clients.get(client.id)?.end();
    this.clients.delete(client.id);
  }

  private waitsOf(client: number): FenceWaits | undefined {
    const { clients } = this;
    if (!clients.has(client) && clients.size < MAX_CLIENTS) clients.set(client, new FenceWaits());
    return clients.get(client);
  }

  private handOver(params: WaylandObject, buffer: WaylandObject): void {
    const planes = this.carried.get(params) ?? [];
    for (const plane of planes) plane.owner = buffer;
    this.carried.set(buffer, planes);
  }

  private commit(surface: Surface, timeMs: number): void {
    const { client, explicitSync, pending } = surface;
    const waits = pending.attached && this.clients.get(client.id);
    if (!waits || !pending.buffer) return;
    // A fence that was not yet committed ends with the object that set it.
    const file = this.carried.get(surface.object)?.find(({ owner }) => !owner?.destroyed);
    this.carried.delete(surface.object);
    if (!explicitSync && !file) return void this.acquired.delete(surface);
    // The fences inside the buffer say nothing then, so its planes need not be kept.
    for (const plane of this.carried.get(pending.buffer.object) ?? []) plane.owner = undefined;
    const acquire = file ? { descriptor: file, point: 0 } : this.pointOf(explicitSync?.acquire);
    this.acquired.set(surface, acquire ?? null);
    if (!explicitSync) return;
    const release = waits.probed ? this.pointOf(explicitSync.release) : undefined;
    explicitSync.releasesHidden =
      !release || !waits.release(surface, pending.buffer, timeMs, release.descriptor, release.point);
  }

  /** Point 0 is no point on a timeline: the kernel takes it for whichever fence is the latest. */
  private pointOf(given: SyncPoint | undefined): (Point & { point: number }) | undefined {
    const descriptor = given?.timeline && this.carried.get(given.timeline)?.[0];
    const point = Number(given?.point);
    return descriptor && point > 0 && Number.isSafeInteger(point) ? { descriptor, point } : undefined;
  }
}

export function fenceEvidence(): FenceEvidence {
  return new FenceEvidence();
}
