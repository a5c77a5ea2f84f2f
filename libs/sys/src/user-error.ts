import { getSystemErrorMap } from 'node:util';

/** A failure that the user can fix. Only its message should be shown. */
export class UserError extends Error {
  override readonly name = 'UserError';
}

/** The system's text for an errno, such as `connection refused`. */
export function errnoText(errno: number): string {
  return getSystemErrorMap().get(-Math.abs(errno))?.[1] ?? `error ${errno}`;
}

/** The cause of an error in a few words, without Node's prefix of code and call. */
export function causeOf(error: unknown): string {
  const { errno, message, code, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall === 'uv_cwd') return 'the working folder no longer exists';
  if (typeof errno === 'number' && !code?.startsWith('Z_')) return errnoText(errno);
  return message || code || String(error);
}
