/** A surface has buffers, and a buffer has a surface: these files may refer to each other, but only by type. */
const PROTOCOL_OBJECTS = '^libs/(model/src/state/|wire/src/(catalog|message|arg-reader))';

/** `npm run lint` refuses import cycles, types included. ESLint enforces the order of the libraries. */
module.exports = {
  forbidden: [
    {
      name: 'no-file-cycles',
      severity: 'error',
      from: { pathNot: PROTOCOL_OBJECTS },
      to: { circular: true },
    },
    {
      name: 'no-value-cycles',
      severity: 'error',
      from: { path: PROTOCOL_OBJECTS },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
    { name: 'no-folder-cycles', severity: 'error', scope: 'folder', from: {}, to: { circular: true } },
  ],
  options: {
    includeOnly: '^(libs|apps)/',
    exclude: String.raw`\.test\.ts$|/testing/`,
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['default'] },
  },
};
