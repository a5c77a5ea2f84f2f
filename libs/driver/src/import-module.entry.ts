/** A file of its own, because the commands run from V8's code cache, where `import()` does not work. */
export const importModule = new Function('url', 'return import(url)');
