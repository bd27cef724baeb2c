import { errorCode, errorMessage } from '../start-error.ts';

export function isUniqueViolation(error: unknown): boolean {
  return errorCode(error) === '23505';
}

export function isForeignKeyViolation(error: unknown): boolean {
  return errorCode(error) === '23503';
}

/** Text that Postgres cannot hold, or a number beyond its range. */
export function isUnstorable(error: unknown): boolean {
  return ['22021', '22P05', '22003'].includes(errorCode(error));
}

export function isDiskFull(error: unknown): boolean {
  return ['53100', 'ENOSPC', 'EDQUOT'].includes(errorCode(error));
}

/** Down, restarting, or out of connections: the same request may work in a moment. */
export function isUnavailable(error: unknown): boolean {
  return (
    /^(08...|57P0[123]|53[023]00|40P01|25006|ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENOTFOUND|EAI_AGAIN)$/.test(
      errorCode(error),
    ) || /^Connection terminated|not queryable|^timeout exceeded when trying to connect/.test(errorMessage(error))
  );
}
