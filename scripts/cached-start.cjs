#!/usr/bin/env node
/**
 * Copied to `dist/NAME.js`, it runs the function in `NAME.bundle.js` from V8's code cache, which saves parsing it. The build makes
 * that cache. V8 checks too little to tell one made by another Node binary, so its name says which made it.
 */
const fs = require('node:fs');
const vm = require('node:vm');

/** @param {string} stem The path of `NAME`. */
function cacheFile(stem) {
  return `${stem}.${process.version}-${process.arch}-${fs.statSync(process.execPath).size}.cache`;
}

/**
 * @param {string} stem
 * @param {Buffer} [cachedData]
 */
function compile(stem, cachedData) {
  const filename = `${stem}.bundle.js`;
  return new vm.Script(fs.readFileSync(filename, 'latin1'), { filename, cachedData });
}

if (require.main === module) {
  const stem = __filename.slice(0, -'.js'.length);
  const cache = cacheFile(stem);
  compile(stem, fs.existsSync(cache) ? fs.readFileSync(cache) : undefined).runInThisContext()(
    require,
    __dirname,
  );
} else module.exports = { cacheFile, compile };
