import type { FindingRule } from '../rule';
import { trackStateless } from '../../state/tracker';

export const sandboxBypass: FindingRule = {
  name: 'sandbox-bypass',
  create: (report) => ({
    trackers: [
      trackStateless('wp_security_context_manager_v1', {
        create_listener(client, _, message) {
          if (client.sandboxFollowed) return;
          report(client, {
            severity: 'warning',
            message:
              "The client gave the compositor a socket for a sandbox, so the sandboxed app's traffic will not pass through wlhax.",
            advice:
              'Run it as wlhax-proxy -- flatpak run APP. For a log of the app itself, give flatpak run --env=WAYLAND_DEBUG=1.',
            evidence: () => [message],
          });
        },
      }),
    ],
  }),
};
