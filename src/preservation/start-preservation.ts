import { type Running, together } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';

export function startPreservation(_context: Context): Running {
  return together([]);
}
