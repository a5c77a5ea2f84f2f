/** Also the packages that are only published as ES modules, which jest cannot require. */
const transform = {
  '\\.ts$|/(string-width|strip-ansi|ansi-regex|get-east-asian-width)/.*\\.js$': [
    '@swc/jest',
    { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } },
  ],
};

const testMatch = ['**/*.test.ts'];
const endToEnd = { testMatch, transform, setupFilesAfterEnv: ['<rootDir>/test/harness/cleanup.ts'] };

export default {
  // The end-to-end tests run real compositors, and must not compete with each other for the cores.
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
    {
      displayName: 'e2e',
      ...endToEnd,
      roots: ['<rootDir>/test'],
      testPathIgnorePatterns: ['<rootDir>/test/system/'],
    },
    {
      displayName: 'system',
      ...endToEnd,
      roots: ['<rootDir>/test/system'],
    },
  ],
};
