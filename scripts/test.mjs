/** `npm test` and `npm run test:system`: sets up what is missing, then runs jest with any further arguments. */
import { ensureInstallable } from './installable.mjs';
import { ensureJaeger } from './jaeger.mjs';
import { SYSTEM_TEST_NEEDS, TEST_NEEDS } from './packages.mjs';
import { ensureSystemPackages } from './system-packages.mjs';
import { ensureTree } from './tree/build.mjs';
import { ensureBuilt, run } from './workspace.mjs';

const system = process.argv[2] === '--system';
const args = process.argv.slice(system ? 3 : 2);
const chosen = args.includes('--selectProjects');
const unitOnly =
  args.join(' ').includes('--selectProjects unit') && !args.some((arg) => arg.startsWith('e2e'));

ensureBuilt();
if (!unitOnly && !(await ensureSystemPackages(system ? SYSTEM_TEST_NEEDS : TEST_NEEDS))) {
  console.error('The unit tests need none of them: npm test -- --selectProjects unit');
  process.exit(1);
}
if (system) process.env.WLHAX_TREE = await ensureTree();
const jaeger = system ? ensureJaeger() : undefined;
if (system && !jaeger && !process.env.CI)
  console.error('With neither Go 1.24 nor Jaeger here, the tests that need Jaeger are skipped.');
const env = {
  ...process.env,
  WLHAX_JAEGER: jaeger,
  WLHAX_NEWEST_NODE: system ? ensureInstallable() : undefined,
};

/** @param {string[]} more */
function jest(...more) {
  run(process.execPath, ['node_modules/jest/bin/jest.js', ...args, ...more], { stdio: 'inherit', env });
}

if (chosen) jest();
else if (system) jest('--selectProjects', 'system');
else if (args.length > 0) jest('--selectProjects', 'unit', 'e2e-untimed', 'e2e');
else {
  // Unlike the others, these can share the cores.
  jest('--maxWorkers=100%', '--selectProjects', 'unit', 'e2e-untimed');
  jest('--selectProjects', 'e2e');
}
