import { stateOf, trackStateless } from '../tracker';

export const dataDevice = trackStateless('wl_data_device', {
  start_drag: (_, { icon }) => stateOf(icon, 'wl_surface')?.assignRole('drag_icon'),
});
