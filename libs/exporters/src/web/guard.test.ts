import { hostname } from 'node:os';
import { isLoopback, whyRefused } from './guard';

it.each([
  ['192.0.2.7:9465', '0.0.0.0', true],
  ['[2001:db8::7]:9465', '::', true],
  [hostname().toUpperCase(), '0.0.0.0', true],
  ['desk.example:9465', 'Desk.example', true],
  ['other.example:9465', '0.0.0.0', false],
  ['192.0.2.7.other.example', '0.0.0.0', false],
  ['192.0.2.7:9465', '127.0.0.1', false],
  [undefined, '0.0.0.0', false],
])('to the Host %s, listening at %s, answers: %s', (header, host, answers) => {
  const why = whyRefused({ headers: { host: header } }, { host, onLoopback: isLoopback(host) });
  expect(why).toEqual(answers ? undefined : expect.stringContaining('Host'));
});
