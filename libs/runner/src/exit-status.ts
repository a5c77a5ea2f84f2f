import { UserError } from '@wlhax/sys';

export const ExitStatus = {
  ok: 0,
  failure: 1,
  usage: 2,
  budgetBroken: 3,
  checkFailed: 3,
  cannotRun: 126,
  notFound: 127,
} as const;

/** A `UserError` with its own exit status. */
export class ExitError extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}
