import type { Life } from '@wlhax/exporters/page-data';
import { formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { clientTimeOf } from '../timeline/frame-lines';
import { optionalMs, signedMs } from '../words';

interface Phase {
  readonly name: string;
  readonly style: string;
  of(life: Life): number | undefined;
}

const untilShown = ({ timeMs, gpuWaitMs = 0, shownMs }: Life): number | undefined =>
  shownMs === undefined ? undefined : Math.max(0, shownMs - timeMs - gpuWaitMs);

/** From the commit before until the frame is shown. */
const PHASES: readonly Phase[] = [
  { name: 'waiting to be woken', style: 'compositor waiting', of: (life) => life.compositorWaitMs },
  { name: 'app, to commit', style: 'client', of: clientTimeOf },
  {
    name: 'between commits',
    style: 'unknown',
    of: (life) => (life.compositorWaitMs === undefined ? life.intervalMs : undefined),
  },
  { name: 'GPU, to ready', style: 'gpu', of: (life) => life.gpuWaitMs },
  {
    name: 'compositor, to shown',
    style: 'compositor',
    of: (life) => (life.shownBy === 'feedback' ? untilShown(life) : undefined),
  },
  {
    name: 'compositor, to callback',
    style: 'compositor',
    of: (life) => (life.shownBy === 'callback' ? untilShown(life) : undefined),
  },
];

interface Props {
  readonly life: Life;
  readonly normal: Life | undefined;
}

/** Two lives on one scale, and the difference in each phase. */
export function LifeBars({ life, normal }: Props): VNode | null {
  const lives = normal ? [life, normal] : [life];
  const phases = PHASES.filter(({ of }) => lives.some((one) => of(one) !== undefined));
  if (phases.length === 0) return null;
  const longestMs = Math.max(...lives.map((one) => phases.reduce((sum, { of }) => sum + (of(one) ?? 0), 0)));
  const growth = phases.map(({ of }) => {
    const [ms, normalMs] = [of(life), normal && of(normal)];
    return ms === undefined || normalMs === undefined ? undefined : ms - normalMs;
  });
  const mostMs = Math.max(1, ...growth.map((ms) => ms ?? 0));
  return (
    <div class="life scroll">
      <div class="bars" aria-hidden="true">
        {lives.map((one) => (
          <>
            <span class="muted">{one === life ? 'this frame' : 'normal'}</span>
            <div>
              {phases.map(({ name, style, of }) => {
                const ms = of(one);
                const share = (ms ?? 0) / (longestMs || 1);
                return (
                  ms !== undefined && (
                    <span
                      class={`phase ${style}`}
                      style={{ width: `${share * 100}%` }}
                      title={`${name}: ${formatMs(ms)}`}
                    >
                      {share > 0.14 && formatMs(ms)}
                    </span>
                  )
                );
              })}
            </div>
          </>
        ))}
      </div>
      <table>
        <thead>
          <tr>
            <td />
            <th class="number">this frame</th>
            {normal && <th class="number">normal</th>}
            {normal && <th class="number">change</th>}
          </tr>
        </thead>
        <tbody>
          {phases.map(({ name, style, of }, at) => (
            <tr class={growth[at] === mostMs ? 'longest' : ''}>
              <th scope="row">
                <span class={`swatch ${style}`}>{name}</span>
              </th>
              <td class="number">{optionalMs(of(life)) ?? '–'}</td>
              {normal && <td class="number">{optionalMs(of(normal)) ?? '–'}</td>}
              {normal && <td class="number">{growth[at] === undefined ? '–' : signedMs(growth[at])}</td>}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
