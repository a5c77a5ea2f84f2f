import { getSystemErrorMap } from 'node:util';

/** A failure that the user can mend. Its message is all that should be shown. */
export class UserError extends Error {
  override readonly name = 'UserError';
}

/** The system's words for an errno, such as `connection refused`. */
export function errnoText(errno: number): string {
  return getSystemErrorMap().get(-Math.abs(errno))?.[1] ?? `error ${errno}`;
}

/** The cause of an error in a few words, without Node's prefix of code and call. */
export function causeOf(error: unknown): string {
  const { errno, message, code } = (error ?? {}) as NodeJS.ErrnoException;
  if (typeof errno === 'number' && !code?.startsWith('Z_')) return errnoText(errno);
  return message || code || String(error);
}
