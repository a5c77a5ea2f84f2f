import { CAUSES, STUTTER_REASONS, type Blame, type Cause } from '@wlhax/model';
import { counter, type GroupContext, type MetricGroup } from './group';

const CAUSES_BY_BLAME: Readonly<Record<Blame, readonly Cause[]>> = {
  client: CAUSES.filter((cause) => cause !== 'proxy'),
  compositor: CAUSES.filter((cause) => cause !== 'proxy' && cause !== 'gpu'),
  unknown: ['proxy', 'unknown'],
};

/** Counters of single events. Series are created at zero early, because `rate` cannot see a series' first increase. */
export function incidents({ registry, apps, session }: GroupContext): MetricGroup {
  const stutters = counter(
    registry,
    'stutters',
    'Frames that came visibly later than usual.',
    'app',
    'role',
    'blame',
  );
  const causes = counter(
    registry,
    'stutter_causes',
    'Stutters, by what the side that is blamed was doing.',
    'app',
    'role',
    'blame',
    'cause',
  );
  const reasons = counter(
    registry,
    'stutter_reasons',
    'Stutters, by the rule that decided whom to blame.',
    'app',
    'role',
    'reason',
  );
  const errors = counter(
    registry,
    'protocol_errors',
    'Connections that the compositor ended with an error.',
    'app',
  );
  const findings = counter(
    registry,
    'findings',
    'Findings; repeats of one are not counted.',
    'app',
    'rule',
    'severity',
  );
  const created = new Set<string>();
  return {
    event(event) {
      if (event.type === 'frame' && event.record.late) {
        const { blame, cause, reason } = event.record.late;
        const labels = { app: apps.of(event.client), role: event.surface.role, blame };
        stutters.inc(labels);
        reasons.inc({ app: labels.app, role: labels.role, reason });
        causes.inc({ ...labels, cause });
      } else if (event.type === 'protocol-error') errors.inc({ app: apps.of(event.client) });
      else if (event.type === 'finding') {
        findings.inc({
          app: apps.of(event.client),
          rule: event.finding.rule,
          severity: event.finding.severity,
        });
      }
    },
    collect() {
      for (const client of session.model.open.values()) {
        const app = apps.of(client);
        errors.inc({ app }, 0);
        for (const [role, { frames }] of client.roleCounts) {
          if (frames === 0 || created.has(`${role} ${app}`)) continue;
          created.add(`${role} ${app}`);
          for (const reason of Object.keys(STUTTER_REASONS)) reasons.inc({ app, role, reason }, 0);
          for (const [blame, possible] of Object.entries(CAUSES_BY_BLAME)) {
            stutters.inc({ app, role, blame }, 0);
            for (const cause of possible) causes.inc({ app, role, blame, cause }, 0);
          }
        }
      }
    },
  };
}
