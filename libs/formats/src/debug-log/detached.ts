/** A copy to keep. V8 makes a part of a string point into the whole, which would keep a chunk of the log alive. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}
