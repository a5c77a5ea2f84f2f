/** The first few of the distinct names, and a count of the rest. */
export function listed(names: Iterable<string>, most = 3): string {
  const all = [...new Set(names)];
  const more = all.length > most ? ` and ${all.length - most} more` : '';
  return all.slice(0, most).join(', ') + more || 'none';
}
