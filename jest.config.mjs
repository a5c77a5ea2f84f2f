/** Also the packages that are only published as ES modules, which jest cannot require. */
const transform = {
  '\\.ts$|/(string-width|strip-ansi|ansi-regex|get-east-asian-width)/.*\\.js$': [
    '@swc/jest',
    { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } },
  ],
};

const testMatch = ['**/*.test.ts'];
const endToEnd = { testMatch, transform, setupFilesAfterEnv: ['<rootDir>/test/harness/cleanup.ts'] };

/** End-to-end tests whose results do not depend on how promptly a process runs. */
const untimed = [
  'broken-runs',
  'code-cache',
  'corpus',
  'faults',
  'files',
  'inheritance',
  'keep-apps',
  'launching',
  'leftovers',
  'otel-variables',
  'privacy',
  'replay',
  'reports',
  'traces',
  'transport',
  'web',
].map((name) => `<rootDir>/test/${name}.test.ts`);

export default {
  // The other end-to-end tests judge real frames, and must not compete for the cores.
  maxWorkers: 1,
  testTimeout: 60_000,
  projects: [
    {
      displayName: 'unit',
      testMatch,
      transform,
      transformIgnorePatterns: [],
      // A global is slow to reach from jest's sandbox, and the simulations reach these for every frame.
      sandboxInjectedGlobals: ['Math', 'Infinity', 'Number', 'Object', 'Array', 'Map', 'Set'],
      roots: ['<rootDir>/libs', '<rootDir>/apps', '<rootDir>/scripts'],
    },
    { displayName: 'e2e-untimed', ...endToEnd, roots: ['<rootDir>/test'], testMatch: untimed },
    {
      displayName: 'e2e',
      ...endToEnd,
      roots: ['<rootDir>/test'],
      testPathIgnorePatterns: ['<rootDir>/test/system/', ...untimed],
    },
    {
      displayName: 'system',
      ...endToEnd,
      roots: ['<rootDir>/test/system'],
    },
  ],
};
