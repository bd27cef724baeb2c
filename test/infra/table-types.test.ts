import { spawnSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { createLog } from '../../src/infra/log.ts';
import { connectDatabase } from '../../src/infra/postgres/database.ts';
import { migrate } from '../../src/infra/postgres/migrate.ts';
import { createDatabase, query, scratchFolder } from '../support/database.ts';

/** What the driver makes of each Postgres type. It leaves the elements of a bigint array as text. */
const READ_AS = {
  string: ['text', 'uuid', 'xid8', 'pg_snapshot', 'tsvector'],
  number: ['int2', 'int4', 'int8', 'float8'],
  boolean: ['bool'],
  Date: ['timestamptz'],
  Buffer: ['bytea'],
  'string[]': ['_text', '_int8'],
  json: ['json', 'jsonb'],
};

/** Turns `Tables` into the same words that `describeMigrated` uses, such as "number not null default". */
const DECLARED = `
  import type { InsertType, SelectType } from '${resolve('node_modules/kysely/dist/esm/index.js')}';
  import type { Tables } from '${resolve('src/infra/postgres/database.js')}';
  type Kind<T> = [T] extends [string] ? 'string' : [T] extends [number] ? 'number' : [T] extends [boolean] ? 'boolean'
    : [T] extends [Date] ? 'Date' : [T] extends [Buffer] ? 'Buffer'
    : [T] extends [readonly string[]] ? 'string[]' | 'json' : 'json';
  type Nullability<C> = null extends SelectType<C> ? 'null' : 'not null';
  type Default<C> = [InsertType<C>] extends [never] ? ' default' : undefined extends InsertType<C> ? ' default' : '';
  type Column<C> = \`\${Kind<NonNullable<SelectType<C>>>} \${Nullability<C>}\${Default<C>}\`;
  type Declared = { [T in keyof Tables]: { [C in keyof Tables[T]]-?: Column<Tables[T][C]> } };`;

async function describeMigrated() {
  const url = await createDatabase();
  const db = await connectDatabase(url, 1, createLog('error'));
  await migrate(db);
  await db.destroy();
  const columns = await query(
    url,
    `select * from information_schema.columns where table_schema = 'public' and table_name not like 'kysely\\_%'`,
  );
  const tables: Record<string, Record<string, string>> = {};
  for (const { table_name, column_name, udt_name, is_nullable, column_default, is_identity } of columns) {
    const kind = Object.entries(READ_AS).find(([, types]) => types.includes(udt_name))?.[0] ?? udt_name;
    const filled = column_default !== null || is_identity === 'YES' ? ' default' : '';
    (tables[table_name] ??= {})[column_name] = `${kind} ${is_nullable === 'YES' ? 'null' : 'not null'}${filled}`;
  }
  return tables;
}

/** Has the compiler compare each schema with `Tables`, and returns its complaints about each. */
async function differences(schemas: object[]) {
  const folder = await scratchFolder();
  const texts = schemas.map((schema) => `${DECLARED}\nexport const it: Declared = ${JSON.stringify(schema, null, 1)};`);
  for (const [index, text] of texts.entries()) await writeFile(join(folder, `${index}.mts`), text);
  const project = {
    extends: resolve('tsconfig.json'),
    compilerOptions: {
      noEmit: true,
      rootDir: '/',
      typeRoots: [resolve('node_modules/@types')],
      incremental: false,
      tsBuildInfoFile: null,
    },
    include: ['*.mts', resolve('src/**/tables.ts')],
  };
  await writeFile(join(folder, 'tsconfig.json'), JSON.stringify(project));
  const { stdout } = spawnSync(resolve('node_modules/.bin/tsc'), ['--pretty', 'false'], {
    cwd: folder,
    encoding: 'utf8',
  });
  return texts.map((text, index) =>
    [...stdout.matchAll(new RegExp(`^${index}\\.mts\\((\\d+),\\d+\\): (.*)`, 'gm'))].map(([, line, message]) => {
      const lines = text.split('\n').slice(0, Number(line));
      return `${lines.findLast((each) => each.endsWith('{'))?.trim()} ${lines.at(-1)?.trim()} ${message}`;
    }),
  );
}

test('the table types agree with the migrations, and each kind of difference is noticed', async () => {
  const migrated = await describeMigrated();
  const withOwners = (columns: object) => ({ ...migrated, owners: { ...migrated['owners'], ...columns } });
  const altered = [
    { ...migrated, undeclared_table: {} },
    { ...migrated, owners: undefined },
    withOwners({ undeclared_column: 'string null' }),
    withOwners({ userid: undefined }),
    withOwners({ userid: 'string null' }),
    withOwners({ userid: 'number not null' }),
    withOwners({ userid: 'string not null default' }),
    withOwners({ handle: 'string not null' }),
  ];
  const [real, ...others] = await differences([migrated, ...altered]);
  expect(real).toEqual([]);
  expect(others.map((complaints) => complaints.length)).toEqual(altered.map(() => 1));
});
