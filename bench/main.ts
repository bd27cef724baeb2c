// `npm run bench` runs every file here, each in a process of its own; `npm run bench -- sync` runs one.
import { availableParallelism, cpus } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { benchmarksIn, buildCommit, runBenchmark, WORKING_TREE } from './support/checkouts.ts';
import { comparisonTable } from './support/comparison-table.ts';
import { type Figure, readFigures } from './support/read-figures.ts';

interface Options {
  readonly against?: string;
  readonly runs: number;
  readonly items?: number;
}

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number, 1 or more.');
  return Number(text);
}

const all = benchmarksIn(WORKING_TREE);
const command = new Command('npm run bench --')
  .argument('[names...]', `some of: ${all.join(', ')}`)
  .option('--against <commit>', 'compare the working tree with this commit')
  .option('--runs <count>', 'with --against, how often each side runs', count, 3)
  .option('--items <count>', 'how many items backup, deliveries and harvest work on', count)
  .parse();
const { against, runs, items } = command.opts<Options>();
const wanted = command.args.length > 0 ? command.args : all;
const unknown = wanted.filter((name) => !all.includes(name));
if (unknown.length > 0) {
  command.error(`There is no benchmark named ${unknown.join(', ')}. Choose from: ${all.join(', ')}.`, { exitCode: 2 });
}
const args = items === undefined ? [] : [String(items)];

/** The sides take turns, and swap places each round, so that whatever else the machine does weighs on both alike. */
async function compare(name: string, commit: string, checkout: string): Promise<void> {
  const before = { title: commit, folder: checkout, runs: [] as Figure[][] };
  const after = { title: 'working tree', folder: WORKING_TREE, runs: [] as Figure[][] };
  const sides = benchmarksIn(checkout).includes(name) ? [before, after] : [after];
  if (sides.length === 1) console.log(`${commit} lacks this benchmark, so it runs on the working tree alone.`);
  for (let run = 1; run <= runs; run++, sides.reverse()) {
    for (const side of sides) {
      console.error(`Run ${run} of ${runs}: ${side.title}`);
      side.runs.push(readFigures(await runBenchmark(side.folder, name, args, 'pipe')));
    }
  }
  console.log(comparisonTable(before, after));
}

function fail(error: unknown): void {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}

async function runAll(): Promise<void> {
  console.log(`Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model}`);
  const checkout = against && (await buildCommit(against));
  for (const name of wanted) {
    console.log(`\n# ${name}`);
    await (checkout ? compare(name, against, checkout) : runBenchmark(WORKING_TREE, name, args, 'inherit')).catch(fail);
  }
}

await runAll().catch(fail);
