import { afterAll, describe, expect, it } from 'vitest';
import { query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { startMailServer } from '../support/mail-server.ts';
import { article, articles } from '../support/records.ts';
import { sharedOffprint } from './scene.ts';

const { url, refusals, mailsTo, close } = await startMailServer();
afterAll(close);

const { scene, offprint } = sharedOffprint({
  OFFPRINT_SMTP_URL: url,
  OFFPRINT_MAIL_FROM: 'repository@example.org',
  OFFPRINT_ADMIN_EMAIL: 'manager@example.org',
  OFFPRINT_MAIL_DELAY_SECONDS: '0',
});

const mailWith = (address: string, words: string) =>
  eventually(() => mailsTo(address).find(({ body }) => body.includes(words)) ?? expect.fail(`No "${words}" yet.`));

async function rejected(userid: string, reason: string, fields = {}) {
  const { admin } = offprint();
  const collection = userid.replace(/\W/g, '');
  await admin.ok('POST', '/api/collections', { name: collection, policy: 'moderated' });
  const [status] = await admin.deposit([article(1, fields)], { userid, collection });
  await admin.ok('POST', `/api/items/${status.repo_submissionid}/reject`, { reason });
  return status;
}

describe.concurrent('mail', () => {
  it("tells an owner of a moderator's decision, at the account's address, and not of their own", async () => {
    const owner = await offprint().account('researcher', { name: 'ada' });
    await owner.ok('PATCH', '/api/accounts/ada', { email: 'ada@example.org' });
    const [own] = await owner.deposit([article(2)]);
    await owner.ok('POST', `/api/items/${own.repo_submissionid}/withdraw`, {});
    const { repo_submissionurl } = await rejected('ada', 'Out of scope.');

    const { headers, body } = await mailWith('ada@example.org', 'Out of scope.');
    expect(headers).toMatch(/^From: repository@example.org/m);
    expect(headers).toMatch(/^Subject: \[Offprint\] Rejected: Tidal mixing/m);
    expect(body).toContain(repo_submissionurl);
    expect(mailsTo('ada@example.org')).toHaveLength(1);
  });

  it('keeps a title out of its headers and recipients', async () => {
    await rejected('piet@example.org', 'Odd title.', { title: 'Tides\r\nBcc: other@example.org' });
    const { to, headers } = await mailWith('piet@example.org', 'Odd title.');
    expect(to).toEqual(['piet@example.org']);
    expect(headers).not.toMatch(/^Bcc/m);
  });

  it('tells the admins of a delivery that needs a person', async ({ onTestFinished }) => {
    const { deposit, reaches, remote } = await scene(onTestFinished, 'fedora');
    remote.inject('500-after-storing');
    const { id } = await reaches(await deposit(1), 'needs_attention');
    const { body } = await mailWith('manager@example.org', `/admin/deliveries/${id}\r`);
    expect(body).toContain('needs attention');
  });

  it("tells an owner of a target's rejection", async ({ onTestFinished }) => {
    const { name, userid, deposit, reaches, remote } = await scene(onTestFinished, 'sword2');
    remote.decide((await reaches(await deposit(1), 'submitted')).remote_id, 'rejected', 'Not a research paper.');
    expect((await mailWith(userid, 'Not a research paper.')).body).toContain(`Rejected by ${name}`);
  });

  it('is tried again after a passing refusal, and dropped after a final one', async () => {
    refusals.set('busy@example.org', [451]).set('gone@example.org', [550]);
    await rejected('gone@example.org', 'Never read.');
    await rejected('busy@example.org', 'Read at last.');
    await mailWith('busy@example.org', 'Read at last.');
    const waiting = "select from mail_notices where recipient in ('busy@example.org', 'gone@example.org')";
    await eventually(async () => expect(await query(offprint().environment['DATABASE_URL']!, waiting)).toEqual([]));
    expect([refusals.get('gone@example.org'), mailsTo('gone@example.org')]).toEqual([[], []]);
  });
});

it('notices that come together go in one mail', async ({ onTestFinished }) => {
  const { admin, name, userid, remote } = await scene(onTestFinished, 'em-loader');
  await admin.deposit(
    articles(3).map((entry) => ({ ...entry, title: '' })),
    { userid },
  );
  const { headers, body } = await mailWith(userid, 'No title.');
  expect(headers).toContain('News of 3 items');
  expect(body.split(`Rejected by ${name}`)).toHaveLength(4);
  expect(remote.items()).toEqual([]);
});
