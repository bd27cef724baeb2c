import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const read = (path: string) => readFileSync(path, 'utf8');
const layerOf = (path: string) => path.split('/')[1];
const sources = new Map(
  readdirSync('src', { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => [join('src', name), read(join('src', name))]),
);
const importsOf = (path: string) =>
  [...sources.get(path)!.matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, to]) => join(dirname(path), to));

/** The table in the manual is the rule: lowest first, and a layer that names its own lower layers gets only those. */
const rows = [...read('docs/architecture.md').matchAll(/^\| `([\w-]+)\/` +\|[^|]*\|([^|]*)\|$/gm)];
const usable = new Map(
  rows.map(([, layer, uses], at) => {
    const lower = rows.slice(0, at).map((row) => row[1]);
    return [
      layer,
      [layer, ...lower.filter((name) => uses.includes('all above') || uses.split(/[ ,]+/).includes(name))],
    ];
  }),
);
const mayUse = (path: string, used: string) => usable.get(layerOf(path))!.includes(layerOf(used));

test('the manual lists every layer', () => {
  expect(new Set(usable.keys())).toEqual(new Set(readdirSync('src')));
});

test('a layer imports only from itself and lower layers', () => {
  const upward = [...sources.keys()].flatMap((path) =>
    importsOf(path)
      .filter((to) => !mayUse(path, to))
      .map((to) => `${path} imports ${to}`),
  );
  expect(upward).toEqual([]);
});

test('a layer uses only its own tables and those of lower layers', () => {
  const declaredIn = new Map(
    [...sources]
      .filter(([, text]) => text.includes('  interface Tables {'))
      .flatMap(([path, text]) => [...text.matchAll(/^ {4}(\w+):/gm)].map(([, table]) => [table, path])),
  );
  expect(declaredIn.get('deliveries')).toBe('src/delivery/tables.ts');
  const naming = /(?:\b(?:from|join|into|update) |(?:From|Join|Into|Table)\(\s*\[?')(\w+)/g;
  const upward = [...sources]
    .filter(([, text]) => /sql[<`]|(?:From|Into|Table)\(/.test(text))
    .flatMap(([path, text]) =>
      [...text.replace(/\/\*.*?\*\/|\/\/ [^\n]*/gs, '').matchAll(naming)]
        .filter(([, table]) => declaredIn.has(table) && !mayUse(path, declaredIn.get(table)!))
        .map(([, table]) => `${path} uses ${table}`),
    );
  expect(upward).toEqual([]);
});

test('no imports form a cycle, even of types', () => {
  const done = new Set<string>();
  const cycles: string[] = [];
  function visit(path: string, trail: string[]) {
    if (trail.includes(path)) cycles.push(trail.slice(trail.indexOf(path)).join(' > '));
    else if (!done.has(path)) for (const to of importsOf(path)) visit(to, [...trail, path]);
    done.add(path);
  }
  for (const path of sources.keys()) visit(path, []);
  expect(cycles).toEqual([]);
});
