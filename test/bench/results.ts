const NUMBER = /(-?\d+(?:\.\d+)?)/;

/** The lines that the case under way has shown. */
let shown = [];

const print = (label, text, verdict) =>
  console.log(`  ${label.padEnd(50)} ${text}${verdict ? `   [${verdict}]` : ''}`);

export function show(label, text, target = undefined, met = undefined) {
  shown.push({ label, text, target, met });
  print(label, text, target && `${met ? 'meets' : 'MISSES'} ${target}`);
}

/** Runs a case, and returns what it showed. */
export async function linesOf(run) {
  shown = [];
  await run();
  return shown;
}

/** Texts that differ only in their numbers become one, with the range of each number. */
function ranged(texts) {
  const parts = texts.map((text) => text.split(NUMBER));
  if (parts.some(({ length }) => length !== parts[0].length)) return texts.join(' | ');
  return parts[0]
    .map((part, index) => {
      if (index % 2 === 0) return part;
      const values = parts.map((one) => one[index]).sort((a, b) => a - b);
      return values[0] === values.at(-1) ? values[0] : `${values[0]}–${values.at(-1)}`;
    })
    .join('');
}

/** @param runs The lines of each whole run of one case. */
export function showRanges(runs) {
  runs[0].forEach(({ label, target }, index) => {
    const lines = runs.map((run) => run[index]);
    const met = lines.filter((line) => line.met).length;
    print(label, ranged(lines.map(({ text }) => text)), target && `${met} of ${runs.length} meet ${target}`);
  });
}
