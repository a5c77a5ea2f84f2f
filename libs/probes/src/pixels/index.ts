import type { ProbeDefinition } from '../probe';
import { PixelProbe } from './pixel-probe';
import type { PixelShared } from './shared';

export { PixelProbe };
export { PixelTap } from './pixel-tap';
export type { PixelShared };

/** docs/pixels.md has the method. Its part in the relay is a `PixelTap`, which the relay makes itself. */
export const pixels: ProbeDefinition<PixelShared> = {
  name: 'pixel',
  start: (host) => host.pixelMode && new PixelProbe(host, host.pixelMode),
};
