/** The one copy that V8 keeps of a property's name. Two such strings are compared by address, not letter by letter. */
export function interned(name: string): string {
  return Object.keys({ [name]: true })[0];
}
