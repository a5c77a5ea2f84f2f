import { objectName } from '@wlhax/wire';
import {
  MIN_WASTED_FRAMES,
  PIXEL_FAULTS,
  type PixelFault,
  type PixelFaultKind,
} from '../../state/pixel-record';
import type { Surface } from '../../state/surface';
import type { Rectangle } from '../../state/surface-state';
import { clientFigures } from '../../timing';
import { counted, formatCount, formatMs, formatSize } from '../../units';
import type { Observation } from '../finding-store';
import { stateFor, type FindingRule } from '../rule';

/** Waste is reported if it is in at least this share of the frames. */
const WASTED_SHARE = 0.5;

interface Subject {
  readonly surface: Surface;
  readonly name: string;
  /** How many of its frames were read. */
  readonly frames: number;
}

type Wording = Pick<Observation, 'rule' | 'severity' | 'message' | 'advice'>;

function place(region: Rectangle | undefined): string {
  return region ? ` in an area of ${formatSize(region)} at ${region.x},${region.y}` : '';
}

function isWasteful({ count }: PixelFault, { frames }: Subject): boolean {
  return count >= Math.max(MIN_WASTED_FRAMES, frames * WASTED_SHARE);
}

function cpuSentence({ count }: PixelFault, { surface }: Subject): string {
  const perFrameMs = clientFigures(surface.client).cpu('client')?.perFrameMs;
  return perFrameMs ? ` Those frames took about ${formatMs(perFrameMs * count)} of the app's CPU time.` : '';
}

const WORDINGS: Readonly<Record<PixelFaultKind, (fault: PixelFault, subject: Subject) => Wording | false>> = {
  'outside-damage': ({ count, pixels = 0, region }, { name }) => ({
    rule: 'outside-damage',
    severity: 'warning',
    message: `In ${counted(count, 'frame')}, ${name} changed pixels that it did not damage. The first time, that was ${counted(pixels, 'pixel')}${place(region)}. A compositor that repaints only the damage leaves trails there.`,
    advice:
      'Damage all that differs from the previous frame, also where something was before it moved. When you reuse a buffer, first bring it up to date.',
  }),
  overwritten: ({ count, region }, { name }) => ({
    rule: 'buffer-overwritten',
    severity: 'warning',
    message: `The app wrote to a buffer of ${name} while the compositor held it, at least ${counted(count, 'time')}; the first time${place(region)}. The compositor may show it half drawn.`,
    advice:
      'Finish drawing before the commit, and wait for wl_buffer.release before you draw into that buffer again.',
  }),
  flicker: ({ count, blank, durationMs = 0 }, { name }) => ({
    rule: 'flicker',
    severity: 'warning',
    message: `${name} flickered ${counted(count, 'time')}. At first it showed a ${blank ? 'blank' : 'very different'} frame for ${formatMs(durationMs)}, between two similar ones.`,
    advice:
      'Commit a buffer only when it is completely drawn. Look for a clear with no redraw, or a buffer with old contents.',
  }),
  blank: ({ blank, durationMs = 0 }, { name }) => ({
    rule: 'blank-window',
    // A film may end in black.
    severity: blank ? 'warning' : 'info',
    message: `The window of ${name} ${blank ? 'showed nothing but one colour, from its first frame' : 'became blank, and stayed so'} for ${formatMs(durationMs)}.`,
    advice: 'Check that the app draws into the buffer that it attaches, and that its renderer has started.',
  }),
  identical: (fault, subject) =>
    isWasteful(fault, subject) && {
      rule: 'identical-frames',
      severity: 'info',
      message: `${formatCount(fault.count)} of ${counted(subject.frames, 'frame')} of ${subject.name} had damage, but changed no pixel.${cpuSentence(fault, subject)}`,
      advice: 'Draw and commit only when something has changed.',
    },
  'excess-damage': (fault, subject) =>
    isWasteful(fault, subject) && {
      rule: 'excess-damage',
      severity: 'info',
      message: `${formatCount(fault.count)} of ${counted(subject.frames, 'frame')} of ${subject.name} damaged over ten times what they changed. One damaged ${counted(fault.pixels ?? 0, 'pixel')} for a change${place(fault.region)}.${cpuSentence(fault, subject)}`,
      advice:
        'Redraw and damage only the part that changes. The compositor then copies and repaints less too.',
    },
};

export const pixels: FindingRule = {
  name: 'outside-damage',
  create(report) {
    const totalsOf = stateFor<Surface, { frames: number }>(() => ({ frames: 0 }));
    return {
      event(event) {
        if (event.type !== 'pixels') return;
        const { client, surface, record } = event;
        const frames = (totalsOf(surface).frames += record.frames);
        for (const kind of PIXEL_FAULTS) {
          const fault = record.faults[kind];
          const wording =
            fault && WORDINGS[kind](fault, { surface, name: objectName(surface.object), frames });
          if (!wording) continue;
          const { count, timeMs, picture } = fault;
          report(client, {
            ...wording,
            object: surface.object,
            surface,
            count,
            timeMs,
            picture,
            evidence: () => [],
          });
        }
      },
    };
  },
};
