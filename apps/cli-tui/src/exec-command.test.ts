import { homedir } from 'node:os';
import { parseExec } from './exec-command';

it('takes leading assignments and ~ as a shell does', () => {
  const home = homedir();
  expect(parseExec(`FOO=1 DIR=~/x B='a b' ~/app A=2 ~ '~/q' "a ~" \\~ x~`)).toEqual({
    variables: { FOO: '1', DIR: `${home}/x`, B: 'a b' },
    argv: [`${home}/app`, 'A=2', home, '~/q', 'a ~', '~', 'x~'],
  });
  expect(() => parseExec('FOO=1')).toThrow(/needs a command/);
});
