import { keyNamed, splitChord } from './keys';

it.each([
  ['Control+Shift+t', ['Control', 'Shift', 't']],
  ['Control++', ['Control', '+']],
  ['+', ['+']],
])('splits the chord %s', (chord, keys) => {
  expect(splitChord(chord)).toEqual(keys);
});

it('knows which characters need Shift, and which the keyboard lacks', () => {
  expect(['a', '?', 'F5', 'ë'].map(keyNamed)).toEqual([
    { code: 30 },
    { code: 53, shifted: true },
    { code: 63 },
    undefined,
  ]);
});
