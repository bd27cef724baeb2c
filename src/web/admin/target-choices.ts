import { listTargets } from '../../delivery/targets/targets.ts';
import { choicesOf } from '../forms/controls.ts';
import type { Visit } from '../frame/page.ts';

const MOST_TARGETS = 1000;

/** Returns the choices for a `select` of targets, starting with a blank one labelled `none`. */
export async function targetChoices({ context, caller }: Visit, none: string): Promise<[string, string][]> {
  const { rows } = await listTargets(context, caller, { limit: MOST_TARGETS });
  return [['', none], ...choicesOf(rows.map(({ name }) => name))];
}
