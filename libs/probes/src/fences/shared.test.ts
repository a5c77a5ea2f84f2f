import { openSync } from 'node:fs';
import { keep, letGo, Trouble, Word } from './shared';

it.each([
  [1023, 0, Trouble.fdLimit],
  [1024, 128, Trouble.fdLimit],
  [2 ** 20, 512, Trouble.budget],
])('with a limit of %d open files, keeps %d', (fdLimit, most, trouble) => {
  const shared = { fdLimit, words: new Int32Array(8) } as never;
  const { words } = shared as { words: Int32Array };
  const fds = Array.from({ length: 600 }, () => keep(shared, () => openSync('/dev/null', 'r')));
  expect([fds.filter((fd) => fd >= 0).length, words[Word.troubles]]).toEqual([most, trouble]);
  for (const fd of fds) letGo(shared, fd);
  expect(words[Word.kept]).toBe(0);
});
