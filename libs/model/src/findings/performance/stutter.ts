import { objectName } from '@wlhax/wire';
import type { Surface } from '../../state/surface';
import { timerOf, timingOf } from '../../timing/client-timing';
import type { Frame, LateFrame } from '../../timing/events';
import { stateFor, type Rule } from '../rule';
import { StutterTally } from './stutter-tally';
import { stutterAdvice, stutterMessage } from './stutter-words';

const MIN_STUTTERS = 3;
/** One this long is enough. */
const FREEZE_MS = 1000;
/** Of all intervals. Fewer are only worth a note. */
const WARNING_SHARE = 0.01;
/** With no probe to say otherwise, a client's gap this long is more often a timer, such as a caret's, than a hitch. */
const TIMER_MS = 250;
/** Late frames in a row, beyond which the surface has changed its pace. */
const MAX_RUN = 4;

interface Stutters {
  /** Late, but that may be the end of an animation. */
  unconfirmed: [Frame, LateFrame][];
  readonly tally: StutterTally;
  hitches: number;
  worst?: Frame;
}

export const stutter: Rule = {
  name: 'stutter',
  checks(report) {
    const stuttersOf = stateFor<Surface, Stutters>(() => ({
      unconfirmed: [],
      tally: new StutterTally(),
      hitches: 0,
    }));

    function confirm(surface: Surface, stutters: Stutters): void {
      const { client } = surface;
      const { tally } = stutters;
      for (const [frame, late] of stutters.unconfirmed.splice(0)) {
        tally.add(late);
        if (tally.worst === late) stutters.worst = frame;
        if (late.blame !== 'client' || late.cause !== 'unknown' || late.intervalMs - late.usualMs < TIMER_MS)
          stutters.hitches++;
      }
      const { worst } = stutters;
      const froze = (worst?.late?.intervalMs ?? 0) >= FREEZE_MS && stutters.hitches > 0;
      if (!worst || (tally.count < MIN_STUTTERS && !froze)) return;
      const often =
        stutters.hitches >= Math.max(MIN_STUTTERS, timerOf(surface).intervals.count * WARNING_SHARE);
      report(client, {
        severity: often || froze ? 'warning' : 'info',
        object: surface.object,
        message: stutterMessage(objectName(surface.object), tally),
        advice: stutterAdvice(tally, client.fromLog, timingOf(client).context.stacks.contrast(surface)),
        evidence: () => worst.messages,
        count: tally.count,
      });
    }

    /** The animation is over. Its last frames may have been the client winding down, but not if it was kept waiting. */
    function conclude(surface: Surface): void {
      const stutters = stuttersOf(surface);
      const { unconfirmed } = stutters;
      stutters.unconfirmed =
        unconfirmed.length > MAX_RUN ? [] : unconfirmed.filter(([, { blame }]) => blame === 'compositor');
      if (stutters.unconfirmed.length > 0) confirm(surface, stutters);
    }

    return {
      event(frame) {
        if (frame.type === 'disconnect') frame.client.drawingSurfaces.forEach(conclude);
        if (frame.type !== 'frame' || frame.surface.role === 'cursor' || frame.sequence === 1) return;
        const stutters = stuttersOf(frame.surface);
        const { late } = frame;
        if (late) stutters.unconfirmed.push([frame, late]);
        if (stutters.unconfirmed.length === 0) return;
        const resumed = !late && frame.intervalMs !== undefined && frame.usualMs !== undefined;
        // A known cause shows that the client was not just at rest.
        const certain = late !== undefined && late.cause !== 'unknown';
        if (certain || (resumed && stutters.unconfirmed.length <= MAX_RUN)) confirm(frame.surface, stutters);
        else if (!late) conclude(frame.surface);
        else if (stutters.unconfirmed.length > MAX_RUN + 1) stutters.unconfirmed.shift();
      },
    };
  },
};
