import { scene } from '../../testing/scene';

describe('exchanges', () => {
  it('times start-up, round-trips, configures and pings', () => {
    const play = scene();
    const client = play.client().roundtrip(0.25);
    const window = client.toplevel({ configured: false });
    const serial = window.configure();
    play.wait(3);
    window.ack(serial).scene.wait(4);
    window.show();
    client.event(client.bind('xdg_wm_base'), 'ping', { serial: 5 });
    play.wait(2);
    client.ask('xdg_wm_base', 'pong', { serial: 5 });
    const durations = ['roundtrip', 'configure', 'startup', 'ping'].map((type) =>
      play.of(type).map((one) => one.durationMs),
    );
    expect(durations).toEqual([[0.25], [7], [7.25], [2]]);
  });

  it('drops input that gets no frame within ten seconds', () => {
    const window = scene().toplevel().frame();
    window.client.event(window.client.keyboard(window), 'key', { state: 1 });
    window.scene.wait(10_001);
    expect(window.frame().scene.of('input')).toEqual([]);
  });

  it('ends what is open at a disconnect as unanswered, outside the figures', () => {
    const window = scene().toplevel().frame();
    const { client, scene: play } = window;
    client.request(1, 'sync');
    client.event(client.bind('xdg_wm_base'), 'ping');
    window.configure();
    client.disconnect();
    expect(
      play.events
        .filter((event) => event.answered === false)
        .map(({ type }) => type)
        .sort(),
    ).toEqual(['configure', 'ping', 'roundtrip']);
    expect(client.timing.statsOf(client.state).durations.roundtrip.count).toBe(0);
  });
});
