import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { ARTICLE } from '../support/stand-ins/outgoing-items.ts';
import { sharedOffprint, WITH_HOLDINGS } from './scene.ts';

const { offprint, scene } = sharedOffprint({}, WITH_HOLDINGS);
const { author_list, abstract } = ARTICLE;

it('sends arXiv ten submissions a day, and polls while the rest wait', async ({ onTestFinished }) => {
  const { name, admin, deposit, addFile, planned, change, reaches, remote } = await scene(
    onTestFinished,
    'arxiv',
    {},
    { paused: true, holdings: 'off' },
  );
  for (let number = 1; number <= 12; number++) {
    const item = await deposit(number, { author: undefined, author_list, abstract, categories: 'cs.DL' });
    await addFile(item, 'paper.pdf', Buffer.from(`%PDF-1.4 ${number}`));
  }
  await planned();
  await change({ paused: false });
  const inState = (state: string) => admin.ok('GET', `/api/deliveries?target=${name}&state=${state}`);
  const waiting = { message: expect.stringContaining('10 submissions a day') };
  await eventually(async () => expect(await inState('queued')).toMatchObject([waiting, waiting]));
  await eventually(async () => expect(await inState('submitted')).toHaveLength(10));

  const [first] = await inState('submitted');
  remote.decide(first.remote_id, 'published');
  await reaches(first.item_id, 'published');
  expect(remote.items()).toHaveLength(10);

  await sql`
    with earlier as (update delivery_activity set hour = hour - interval '25 hours' where target = ${name})
    update deliveries set due_at = now(), work_at = now() where target = ${name} and state = 'queued'`.execute(
    offprint().context.db,
  );
  await eventually(() => expect(remote.items()).toHaveLength(12));
});
