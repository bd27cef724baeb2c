import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../support/offprint.ts';

const offprint = await startTestOffprint();
afterAll(() => offprint.stop());

test.each(['/healthz', '/readyz'])('%s needs no credentials', async (path) => {
  expect((await offprint.anonymous.send('GET', path)).status).toBe(200);
});

test('metrics count requests by route, never by path', async () => {
  await offprint.admin.send('GET', '/api/items/12345');
  const metrics = await offprint.admin.ok('GET', '/metrics');
  expect(metrics).toContain('duration_seconds_count{method="GET",route="/api/items/:id",status="404"} 1');
  expect(metrics).not.toContain('items/12345');
});

test('the OpenAPI description is made from the schemas that validate', async () => {
  const { openapi, paths } = await offprint.anonymous.ok('GET', '/openapi.json');
  expect(openapi).toBe('3.1.0');
  expect(Object.keys(paths)).toEqual(
    expect.arrayContaining(['/deposit-list', '/fetch-list', '/api/items/{id}/accept']),
  );
  const { schema } = paths['/api/accounts'].post.requestBody.content['application/json'];
  expect(schema.required).toEqual(['name', 'password']);
  expect(schema.properties.role.enum).toEqual(['researcher', 'client', 'moderator', 'admin']);
});
