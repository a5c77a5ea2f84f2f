/**
 * Copies a string that will be kept. A V8 substring points into the whole string, and would keep a chunk of the log
 * alive.
 */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}
