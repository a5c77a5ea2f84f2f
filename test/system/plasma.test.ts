/** A Plasma session's socket belongs to a wrapper, which outlives KWin and starts it again. */
import { readFileSync } from 'node:fs';
import { desktop } from '../harness/desktops';
import { untilFrames } from '../harness/recorded';
import { sleep } from '../harness/resources';

it("watches KWin behind its wrapper, and notices KWin's crash", async () => {
  const plasma = await desktop('plasma');
  const { pid } = plasma.compositor;
  const kwin = parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));
  const { report, capture } = plasma.proxy(['--', 'weston-simple-shm']);
  await untilFrames(capture, 90);
  for (let freezes = 0; freezes < 3; freezes++) {
    process.kill(kwin, 'SIGSTOP');
    await sleep(150);
    process.kill(kwin, 'SIGCONT');
    await sleep(500);
  }
  process.kill(kwin, 'SIGKILL');
  const { clients, findings } = await report();
  expect(clients[0].surfaces[0].lateFrames).toContainEqual(
    expect.objectContaining({ blame: 'compositor', cause: 'stopped' }),
  );
  expect(findings.filter(({ rule }) => rule === 'compositor-gone')).toMatchObject([{ count: 1 }]);
});
