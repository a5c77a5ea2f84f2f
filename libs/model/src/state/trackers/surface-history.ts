import { historyOf } from '../surface-history';
import { track, trackStateless } from '../tracker';

export const surfaceHistory = [
  trackStateless('wl_compositor', {
    create_surface(_, { id }, request) {
      const history = historyOf(id);
      if (history) history.created = request;
    },
  }),
  track('wl_surface', {
    attach: ({ history }, _, request) => (history.attach = request),
    set_buffer_scale: ({ history }, _, request) => (history.scale = request),
    set_buffer_transform: ({ history }, _, request) => (history.transform = request),
    destroy: ({ history }, _, request) => history.end(request),
    commit({ history, pending, mapped }, _, request) {
      history.commit = request;
      if (pending.attached && !pending.buffer && mapped) history.unmap = request;
    },
  }),
];
