import { phaseTotals, type Phase } from '@wlhax/model/frame';
import { formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { optionalMs, signedMs } from '../text';

const STYLES: Readonly<Record<Phase['key'], string>> = {
  wait: 'compositor waiting',
  unread: 'input',
  client: 'client',
  unsplit: 'unknown',
  gpu: 'gpu',
  show: 'compositor',
};

interface Props {
  readonly title: string;
  readonly phases: readonly Phase[];
  /** The phases of a normal frame. */
  readonly normal?: readonly Phase[];
}

/** Shows the phases as a bar and a table, compared with those of a normal frame. */
export function PhaseBars({ title, phases, normal }: Props): VNode | null {
  if (phases.length === 0) return null;
  const rowsOfPhases = normal ? [phases, normal] : [phases];
  const longestMs = Math.max(
    ...rowsOfPhases.map((one) => one.reduce((sum, phase) => sum + phase.durationMs, 0)),
  );
  const usual = phaseTotals(normal ?? []);
  const rows = phaseTotals(phases).map((phase) => {
    const normalMs = usual.find(({ key }) => key === phase.key)?.durationMs;
    return { ...phase, normalMs, growthMs: normalMs === undefined ? undefined : phase.durationMs - normalMs };
  });
  const mostMs = Math.max(1, ...rows.map(({ growthMs }) => growthMs ?? 0));
  return (
    <div class="phases scroll">
      <div class="bars" aria-hidden="true">
        {rowsOfPhases.map((one) => (
          <>
            <span class="muted">{one === phases ? title : 'normal'}</span>
            <div>
              {one.map(({ key, label, durationMs }) => {
                const share = durationMs / (longestMs || 1);
                return (
                  <span
                    class={`phase ${STYLES[key]}`}
                    style={{ width: `${share * 100}%` }}
                    title={`${label}: ${formatMs(durationMs)}`}
                  >
                    {share > 0.14 && formatMs(durationMs)}
                  </span>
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
            <th class="number">{title}</th>
            {normal && <th class="number">normal</th>}
            {normal && <th class="number">change</th>}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ key, label, durationMs, normalMs, growthMs }) => (
            <tr class={growthMs === mostMs ? 'longest' : ''}>
              <th scope="row">
                <span class={`swatch ${STYLES[key]}`}>{label}</span>
              </th>
              <td class="number">{formatMs(durationMs)}</td>
              {normal && <td class="number">{optionalMs(normalMs) ?? '–'}</td>}
              {normal && <td class="number">{growthMs === undefined ? '–' : signedMs(growthMs)}</td>}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
