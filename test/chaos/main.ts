// npm run chaos -- [--short] [--seed N] [scenario...]
import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';

/** It throws if a promise was broken. */
interface Scenario {
  run(options: { seed: number; short: boolean }): Promise<void>;
}

const SCENARIOS: Record<string, () => Promise<Scenario>> = {
  deliveries: () => import('./deliveries.ts'),
  'whole-path': () => import('./whole-path.ts'),
  limits: () => import('./limits.ts'),
};

const { values, positionals } = parseArgs({
  options: { short: { type: 'boolean', default: false }, seed: { type: 'string' } },
  allowPositionals: true,
});
const { short } = values;
// CI meets the same faults every time; a long run explores.
const seed = Number(values.seed ?? (short ? 1 : randomInt(1_000_000)));
const wanted = positionals.length > 0 ? positionals : Object.keys(SCENARIOS);
if (!Number.isInteger(seed) || wanted.some((name) => !Object.hasOwn(SCENARIOS, name))) {
  console.error(`Usage: npm run chaos -- [--short] [--seed NUMBER] [${Object.keys(SCENARIOS).join('|')}]...`);
  process.exit(2);
}

let failed = 0;
for (const name of wanted) {
  console.log(`\n# ${name}, seed ${seed}`);
  try {
    await (await SCENARIOS[name]!()).run({ seed, short });
  } catch (error) {
    failed++;
    console.error(error);
    console.error(`To repeat it: npm run chaos -- ${short ? '--short ' : ''}--seed ${seed} ${name}`);
  }
}
console.log(`\n${wanted.length - failed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
