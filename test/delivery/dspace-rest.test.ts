import { describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { sharedOffprint } from './scene.ts';

const { scene } = sharedOffprint();
const SETTINGS = { options: { accept_license: true }, embargo: 'send_closed' };

async function archived(finished) {
  const at = await scene(finished, 'dspace-rest', { staff: true, open: true }, SETTINGS);
  const item = await at.depositWithFile(1, { title: `Tides at ${at.name}` });
  const { remote_id } = await at.reaches(item, 'published');
  return { ...at, item, remote_id, copy: at.remote.item(remote_id)! };
}

describe.concurrent('an archived item in DSpace', () => {
  it('is sent a later file once its embargo has ended, having refused it before', async ({ onTestFinished }) => {
    const { admin, addFile, reaches, item, copy } = await archived(onTestFinished);
    await addFile(item, `later.pdf?embargo_until=${new Date().getFullYear() + 2}-01-01`, '%PDF later');
    await reaches(item, { update_state: 'refused', message: expect.stringContaining('later.pdf stays here') });
    expect(Object.keys(copy.files)).toEqual(['paper.pdf']);
    await admin.ok('PATCH', `/api/items/${item}/files/later.pdf`, { embargo_until: null });
    await reaches(item, { update_state: 'current' });
    expect(Object.keys(copy.files)).toEqual(['paper.pdf', 'later.pdf']);
  });

  it("brings a curator's edit back, and then takes the owner's edit of that field", async ({ onTestFinished }) => {
    const at = await archived(onTestFinished);
    const title = `Tides at ${at.name}`;
    at.remote.edit(at.remote_id, 'dc.description', ['Invited.']);
    await eventually(async () => {
      await at.act(await at.deliveryOf(at.item), 'retry');
      expect(await at.entry(at.item)).toMatchObject({ note: 'Invited.' });
    });
    await at.deposit(1, { title, note: 'Invited.' });
    await at.deposit(1, { title, note: 'Keynote.', editor: 'Ng, Li' });
    await eventually(async () =>
      expect(at.copy.fields['dc.description']).toEqual(['Edited by: Ng, Li\nNote: Keynote.']),
    );
  });
});
