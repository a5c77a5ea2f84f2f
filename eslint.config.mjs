import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import prettier from 'eslint-config-prettier';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each layer may import those before it. */
const LAYERS =
  'wire model sys core formats edits pixels probes proxy report exporters viewer runner driver check cli api'
    .split(' ')
    .map((name) => `layer:${name}`);
/** The same holds for these, types included. */
const MODEL_FOLDERS = ['state', 'timing', 'findings'];
/** And for these, within timing. Its own files come last. */
const TIMING_FOLDERS = ['frame', 'series', 'evidence', 'observe', 'pace', 'verdict', 'figures'];
const NO_IO = { group: ['node:*'], message: 'This layer does no I/O.' };
const TESTS = ['**/*.test.ts', '**/testing/**', 'test/**'];

function importsOneWay(folder, later) {
  const regex = `^(\\.\\./)+(${[...later, 'model', 'model-events'].join('|')})(/|$)`;
  const message = 'The model imports one way; docs/architecture.md has the order.';
  return {
    files: [`libs/model/src/${folder}/**/*.ts`],
    ignores: TESTS,
    rules: { 'no-restricted-imports': ['error', { patterns: [NO_IO, { regex, message }] }] },
  };
}

export default defineConfig(
  { ignores: ['dist', '.nx', '.cache'] },
  js.configs.recommended,
  typescript.configs.strict,
  prettier,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-dynamic-delete': 'off', eqeqeq: 'error' },
  },
  {
    files: ['apps/**', 'libs/**', 'test/**'].map((folder) => `${folder}/*.{ts,tsx}`),
    // It times a redraw in-process, and an app exports nothing.
    ignores: ['test/bench/dashboard.ts'],
    plugins: { '@nx': nx },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        {
          depConstraints: [
            ...LAYERS.map((sourceTag, index) => ({
              sourceTag,
              onlyDependOnLibsWithTags: LAYERS.slice(0, index),
            })),
            { sourceTag: 'layer:app', onlyDependOnLibsWithTags: LAYERS },
            { sourceTag: 'layer:test', onlyDependOnLibsWithTags: LAYERS },
          ],
        },
      ],
    },
  },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: TESTS,
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'max-lines': ['error', 350],
    },
  },
  {
    files: ['libs/{wire,model}/src/**/*.ts'],
    ignores: TESTS,
    rules: {
      'no-restricted-imports': ['error', { patterns: [NO_IO] }],
      'no-restricted-globals': ['error', 'Date', 'performance', 'process', 'setTimeout', 'setInterval'],
    },
  },
  ...MODEL_FOLDERS.map((folder, index) => importsOneWay(folder, MODEL_FOLDERS.slice(index + 1))),
  ...TIMING_FOLDERS.map((folder, index) =>
    importsOneWay(`timing/${folder}`, [
      ...TIMING_FOLDERS.slice(index + 1),
      ...['frame-classifier', 'ordered-events', 'client-timing', 'timing', 'index', 'findings'],
    ]),
  ),
  {
    files: ['libs/viewer/src/**/*.{ts,tsx}'],
    ignores: TESTS,
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex:
                '^(node:|@wlhax/(?!model/(units|frame|scenario-result)$|exporters/page-data$|report/figures$))',
              allowTypeImports: true,
              message: 'The viewer runs in a browser.',
            },
          ],
        },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector: `:matches(Identifier, JSXIdentifier)[name=/(inner|outer|Inner|Adjacent)HTML$/]`,
          message: "A client's text stays text.",
        },
      ],
    },
  },
  {
    files: ['**/generated/**'],
    rules: { '@typescript-eslint/no-empty-object-type': 'off', 'max-lines': 'off' },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: TESTS, languageOptions: { globals: globals.jest } },
);
