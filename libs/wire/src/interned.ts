/** V8's interned copy of the string. Interned strings are compared by address, not character by character. */
export function interned(name: string): string {
  return Object.keys({ [name]: true })[0];
}
