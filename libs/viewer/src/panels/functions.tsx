import type { FlameNode } from '@wlhax/exporters/page-data';
import { BLAME_NAMES } from '@wlhax/model/frame';
import { counted, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { WindowModel } from '../run/window-model';
import { signedMs } from '../text';
import { FlameGraph } from './flame-graph';

/** What `--profile` found over all of a window's late frames. */
export function Functions({ window }: { readonly window: WindowModel }): VNode | null {
  const contrast = window.surface?.functionContrast ?? [];
  const profiled = window.late.filter(({ detail }) => detail?.flames?.length);
  const flames = useMemo(
    () =>
      profiled.flatMap(({ late, detail }) =>
        (detail?.flames ?? []).map(([thread, samples, calls]): FlameNode => [
          `${BLAME_NAMES[late.blame]}: ${thread}`,
          samples,
          calls,
        ]),
      ),
    [window.key, profiled.length, profiled.at(-1)?.sequence],
  );
  if (contrast.length === 0 && profiled.length < 2) return null;
  return (
    <section class="functions">
      <h2 class="divided">Functions in the late frames</h2>
      <div class="columns">
        {contrast.length > 0 && (
          <div class="scroll">
            <table>
              <caption class="muted">CPU time in a frame, on average</caption>
              <thead>
                <tr>
                  <th>function</th>
                  <th>in</th>
                  <th class="number">late</th>
                  <th class="number">normal</th>
                  <th class="number">change</th>
                </tr>
              </thead>
              <tbody>
                {contrast.map(({ name, side, lateMs, normalMs }) => (
                  <tr>
                    <td class="text">
                      <code>{name}</code>
                    </td>
                    <td>{BLAME_NAMES[side]}</td>
                    <td class="number">{formatMs(lateMs)}</td>
                    <td class="number">{formatMs(normalMs)}</td>
                    <td class="number">{signedMs(lateMs - normalMs)}</td>
                  </tr>
                ))}
              </tbody>
            </table>
          </div>
        )}
        {profiled.length > 1 && (
          <figure>
            <figcaption>The stacks of {counted(profiled.length, 'late frame')} together</figcaption>
            <FlameGraph key={window.key} flames={flames} />
          </figure>
        )}
      </div>
    </section>
  );
}
