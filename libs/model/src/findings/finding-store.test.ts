import { MAX_FINDINGS, MAX_FINDINGS_PER_CLIENT } from '../limits';
import { scene } from '../testing/scene';

function told(client, severity, more = {}, rule = 'some-rule') {
  const { model, timeMs } = client.scene;
  const observation = { severity, message: 'It did.', advice: 'Do not.', evidence: () => [], ...more };
  return model.findings.add(rule, client.state, timeMs, observation);
}

it('lets the findings of ended clients give way, the least grave first, and counts them all', () => {
  const play = scene();
  for (let count = 0; count < MAX_FINDINGS; count++) {
    const client = play.client();
    told(client, count === 500 ? 'info' : 'error');
    client.disconnect();
  }
  const late = play.client();
  told(late, 'warning');
  told(late, 'info', {}, 'other-rule');
  const kept = play.findings.map(({ client }) => client);
  expect([kept.length, kept.includes(501), kept.includes(1), kept.includes(2)]).toEqual([
    MAX_FINDINGS,
    false,
    false,
    true,
  ]);
  expect(kept.filter((id) => id === late.state.id)).toHaveLength(2);
  expect(play.model.findings).toMatchObject({ dropped: 2, totals: { error: 999, warning: 1, info: 2 } });
});

it('counts once a finding that has no room, and always has room for an error', () => {
  const client = scene().client();
  for (let count = 0; count < MAX_FINDINGS_PER_CLIENT; count++) told(client, 'error', {}, `rule-${count}`);
  expect([told(client, 'warning')?.rule, told(client, 'warning')]).toEqual(['some-rule', undefined]);
  told(client, 'error', {}, 'last-words');
  expect(client.scene.findings.at(-1).rule).toBe('last-words');
  expect(client.scene.model.findings).toMatchObject({ dropped: 2, totals: { error: 101, warning: 1 } });
});

it('keeps apart two windows that had one id, also when it hears of one after its end', () => {
  const client = scene().client();
  const windows = ['First', 'Second'].map((title) => {
    client.request(client.bind('wl_compositor'), 'create_surface', { id: 900 });
    const role = 902;
    client.request(client.bind('xdg_wm_base'), 'get_xdg_surface', { id: 901, surface: 900 });
    client.request(901, 'get_toplevel', { id: role });
    client.request(role, 'set_title', { title });
    return client.state.objects.get(900);
  });
  for (const object of windows) told(client, 'warning', { object, count: object.ordinal });
  expect(client.scene.findings.filter(({ rule }) => rule === 'some-rule')).toMatchObject(
    windows.map(({ ordinal }, index) => ({
      object: 'wl_surface#900',
      title: ['First', 'Second'][index],
      surfaceKey: ordinal,
      count: ordinal,
    })),
  );
});

it('keeps the time of the first occurrence as a finding is told anew', () => {
  const client = scene().wait(900).client();
  for (const timeMs of [300, 100, undefined]) told(client, 'info', { timeMs, count: 3 });
  expect(client.scene.findings).toMatchObject([{ timeMs: 100 }]);
});
