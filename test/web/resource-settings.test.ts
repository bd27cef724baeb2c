import { afterAll, beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { ruleSchema } from '../../src/delivery/routing/route.ts';
import { accountResource } from '../../src/http/api/accounts.ts';
import { collectionResource } from '../../src/http/api/collections.ts';
import { sourceResource } from '../../src/http/api/sources.ts';
import { targetResource } from '../../src/http/api/targets.ts';
import { webhookResource } from '../../src/http/api/webhooks.ts';
import { inGroup, setting, settingsOf } from '../../src/repository/resource-settings.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';
import { runOffprint } from '../support/processes.ts';
import { signedIn, type Visitor } from './visitor.ts';

let offprint: TestOffprint;
let admin: Visitor;
beforeAll(async () => {
  offprint = await startTestOffprint({ workers: false });
  admin = await signedIn(offprint.url, offprint.admin);
});
afterAll(() => offprint.stop());

async function controlsOn(path: string) {
  const { html } = await admin.open(path);
  return [...html.matchAll(/<(?:input|select|textarea|button)[^>]* name="([^"]+)"/g)].map(([, name]) => name!);
}

const url = 'http://127.0.0.1/never-asked';

test.each([
  { resource: accountResource, example: { name: 'example', password: 'a long password' } },
  { resource: collectionResource, example: { name: 'example' } },
  { resource: targetResource, example: { name: 'example', platform: 'eprints', url } },
  { resource: sourceResource, example: { name: 'example', url } },
  { resource: webhookResource, example: { url } },
])('every $resource.noun setting has a label, a flag and a form control', async ({ resource, example }) => {
  const { noun, schemas, key } = resource;
  const row = await offprint.admin.ok('POST', `/api/${noun}s`, example);
  const flags = (await runOffprint([noun, 'change', '--help'])).stdout.match(/(?<=^ {2})--[\w-]+/gm);
  const onAdding = await controlsOn(`/admin/add/${noun}`);
  const onChanging = (await controlsOn(`/admin/${noun}s/${row[key.name]}`)).map((name) => name.split('.')[0]);

  expect(settingsOf(schemas.create).filter(({ label }) => !label)).toEqual([]);
  for (const name of Object.keys(schemas.create.shape).filter((other) => other !== 'name')) {
    expect(flags).toContain(`--${name.replaceAll('_', '-')}`);
    expect(name in schemas.change.shape ? onChanging : onAdding).toContain(name);
  }
});

test('every route condition has a form control', async () => {
  await offprint.admin.ok('POST', '/api/targets', { name: 'routed', platform: 'eprints', url });
  const controls = (await controlsOn('/admin/targets/routed')).filter((name) => name.startsWith('route.'));
  expect(controls).toEqual(Object.keys(ruleSchema.shape).map((name) => `route.${name}`));
});

test("a setting's kind, and whether it is required or nullable, follow from its schema", () => {
  const schema = z.object({
    size: setting(z.int(), 'Size'),
    ...inGroup('More', { tags: setting(z.array(z.string()).nullable(), 'Tags') }),
    mode: setting(z.enum(['a', 'b']), 'Mode').default('a'),
    rules: z.array(z.object({})).optional().describe('Some rules.'),
  });
  expect(settingsOf(schema.partial({ tags: true }))).toMatchObject([
    { name: 'size', label: 'Size', kind: 'number', required: true, nullable: false },
    { name: 'tags', label: 'Tags', kind: 'list', required: false, nullable: true, group: 'More' },
    { name: 'mode', label: 'Mode', choices: { a: 'a', b: 'b' }, required: false },
    { name: 'rules', kind: 'json', help: 'Some rules.' },
  ]);
});
