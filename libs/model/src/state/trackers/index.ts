import type { Tracker } from '../tracker';
import { cursorShape } from './cursor-shape';
import { dataDevice } from './data-device';
import { decoration } from './decoration';
import { display } from './display';
import { dmabuf } from './dmabuf';
import { explicitSync } from './explicit-sync';
import { fractionalScale } from './fractional-scale';
import { idleInhibit } from './idle-inhibit';
import { inputHistory } from './input-history';
import { layerShell } from './layer-shell';
import { output } from './output';
import { pacing } from './pacing';
import { presentation } from './presentation';
import { seat } from './seat';
import { shm } from './shm';
import { singlePixel } from './single-pixel';
import { subsurface } from './subsurface';
import { surface } from './surface';
import { surfaceHistory } from './surface-history';
import { viewporter } from './viewporter';
import { xdgShell } from './xdg-shell';

export const TRACKERS: readonly Tracker[] = [
  cursorShape,
  dataDevice,
  decoration,
  display,
  dmabuf,
  explicitSync,
  fractionalScale,
  idleInhibit,
  inputHistory,
  layerShell,
  output,
  pacing,
  presentation,
  seat,
  shm,
  singlePixel,
  subsurface,
  // Before `surface`, since it needs the state from before a commit.
  surfaceHistory,
  surface,
  viewporter,
  xdgShell,
].flat();
