import { describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { sharedOffprint } from './scene.ts';

const { scene } = sharedOffprint();
const writeTo =
  (step: string) =>
  ({ method, path }) =>
    method !== 'GET' && path.endsWith(step);
const STEPS = ['/api/records', '/draft/files', '/content', '/commit', '/review', '/submit-review'];

describe.concurrent('a deposit at Invenio', () => {
  it.for(STEPS)(
    'reaches review once, with one copy of its file, though the reply to %s is lost',
    async (step, { onTestFinished }) => {
      const site: object = { indexLagMs: 1000 };
      const { depositWithFile, reaches, remote, timeline } = await scene(onTestFinished, 'invenio', site, {
        settle_seconds: 2,
      });
      remote.inject('reset-after-storing', { on: writeTo(step) });
      const item = await depositWithFile(10 + STEPS.indexOf(step));
      const delivery = await reaches(item, 'submitted');
      const unanswered = (await timeline(delivery))
        .flatMap(({ exchanges }) => exchanges ?? [])
        .filter(({ status }) => !status);
      expect(unanswered).toMatchObject([{ url: expect.stringContaining(step) }]);
      expect(remote.items().map(({ state, files }) => [state, Object.values(files).map(String)])).toEqual([
        ['review', ['%PDF-1.4 paper.pdf']],
      ]);
    },
  );

  it('is submitted once even if the index lags longer than Offprint waits', async ({ onTestFinished }) => {
    const { depositWithFile, reaches, remote } = await scene(onTestFinished, 'invenio', {
      indexLagMs: 3_600_000,
    } as object);
    remote.inject('reset-after-storing');
    await reaches(await depositWithFile(1), 'submitted');
    expect(remote.items().map(({ state, files }) => [state, Object.keys(files)])).toEqual([
      ['draft', []],
      ['review', ['paper.pdf']],
    ]);
  });

  it('is published, edited and given a new version, though each reply to publishing is lost', async ({
    onTestFinished,
  }) => {
    const { depositWithFile, deposit, addFile, reaches, remote } = await scene(
      onTestFinished,
      'invenio',
      { memberOf: [] } as object,
      { options: { publish: true } },
    );
    remote.inject('reset-after-storing', { times: 3, on: writeTo('/publish') });
    const item = await depositWithFile(2);
    await reaches(item, 'published');
    await deposit(2, { abstract: 'A later abstract.' });
    await eventually(() => expect(remote.items()[0].fields.description).toBe('<p>A later abstract.</p>'));
    await addFile(item, 'notes.pdf');
    await eventually(() => expect(Object.keys(remote.items()[0].files)).toEqual(['paper.pdf', 'notes.pdf']));
    await reaches(item, { state: 'published', update_state: 'current' });
    expect(remote.items()).toMatchObject([{ draft: undefined, versions: [{ index: 1 }, { index: 2 }] }]);
    expect(remote.requests.filter(writeTo('/publish'))).toHaveLength(3);
  });
});
