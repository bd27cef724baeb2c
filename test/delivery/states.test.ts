import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { DELIVERY_STATES, TASKS, UPDATE_STATES } from '../../src/delivery/state/delivery.ts';
import { query } from '../support/database.ts';
import { sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();
const sql = (text: string, ...values: unknown[]) => query(offprint().environment['DATABASE_URL']!, text, values);

it.for([
  ['state', DELIVERY_STATES],
  ['update_state', UPDATE_STATES],
  ['task', TASKS],
] as const)('the database allows the same values of %s as the code', async ([column, values], { onTestFinished }) => {
  const constraint = `deliveries_${column}`;
  const [{ rule }] = await sql(
    'select pg_get_constraintdef(oid) as rule from pg_constraint where conname = $1',
    constraint,
  );
  expect(new Set(rule.match(/(?<=')\w+(?=')/g))).toEqual(new Set(values));

  const { deposit, reaches } = await scene(onTestFinished, 'eprints', {}, { paused: true });
  const { id } = await reaches(await deposit(1), 'queued');
  await expect(sql(`update deliveries set ${column} = 'lost' where id = $1`, id)).rejects.toMatchObject({ constraint });
});

it("the manual's diagram shows every state", () => {
  const [diagram] = /```mermaid.*?```/s.exec(readFileSync('docs/deliveries.md', 'utf8'))!;
  expect(new Set(diagram.match(/(?<=--> )\w+/g))).toEqual(new Set([...DELIVERY_STATES, 'at_target']));
});
