import { openSync } from 'node:fs';
import { openWithinBudget, closeWithinBudget, FenceProblem, Word } from './shared';

it.each([
  [1023, 0, FenceProblem.fdLimit],
  [1024, 128, FenceProblem.fdLimit],
  [2 ** 20, 512, FenceProblem.budget],
])('with a limit of %d open files, keeps %d', (fdLimit, most, trouble) => {
  const shared = { fdLimit, words: new Int32Array(8) };
  const { words } = shared as { words: Int32Array };
  const fds = Array.from({ length: 600 }, () => openWithinBudget(shared, () => openSync('/dev/null', 'r')));
  expect([fds.filter((fd) => fd >= 0).length, words[Word.problems]]).toEqual([most, trouble]);
  for (const fd of fds) closeWithinBudget(shared, fd);
  expect(words[Word.kept]).toBe(0);
});
