import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { criteriaSchema } from '../../src/delivery/routing/criteria.ts';
import { readCriteriaSheet, writeCriteriaSheet } from '../../src/delivery/targets/criteria-sheet.ts';
import { runAtOnce } from '../../src/formats/list/steps.ts';
import { runOffprint } from '../support/processes.ts';
import { article } from '../support/records.ts';
import { signedIn } from '../web/visitor.ts';
import { sharedOffprint } from './scene.ts';

const read = (file: string | Buffer) => runAtOnce(readCriteriaSheet(Buffer.from(file)));

describe('a spreadsheet of criteria', () => {
  test.for([
    'affiliation,email_domain,exclude_domain\n"Köln, Uni",a.example,b.example\n',
    'Our criteria;;\r\n\r\nName Variants;Domains;Excluded Domains;\r\nKöln, Uni ;a.example;;\r\nKOLN UNI;;b.example;\r\n;;;',
    Buffer.from('\ufeffAffiliation\tE-mail domain\tExclude domains\r\n"Köln, Uni"\ta.example\tb.example', 'utf16le'),
    Buffer.from('sep=;\naffiliation;domain;exclude_email_domain\nKöln, Uni;a.example;b.example', 'latin1'),
  ])('reads the same however it was saved (%#)', (file) => {
    expect(read(file).criteria).toEqual({
      affiliation: ['Köln, Uni'],
      email_domain: ['a.example'],
      exclude: { email_domain: ['b.example'] },
    });
  });

  test('of one column keeps the commas in its names', () => {
    expect(read('affiliation\nKöln, Uni\n"Bonn, Uni"').criteria).toEqual({ affiliation: ['Köln, Uni', 'Bonn, Uni'] });
  });

  test("may have Publications Router's or DeepGreen's headings", () => {
    const router = 'Name Variants,Domains,Postcodes,Grant Numbers,ORCIDs,Author Emails\n';
    expect(read(`${router}Bath,a.example,BA27AY,G1,0000-0002-1825-0097,ada@b.example`).criteria).toEqual({
      affiliation: ['Bath', 'BA2 7AY'],
      email_domain: ['a.example'],
      grant: ['G1'],
      orcid: ['0000-0002-1825-0097'],
      email: ['ada@b.example'],
    });
    const deepGreen = 'Name Variants,Domains,Grant Numbers,ROR,Ringgold,Excluded Name Variants,Excluded Domains\n';
    expect(read(`${deepGreen},,,052gg0110,6396,Brookes,`)).toEqual({
      criteria: { ror: ['052gg0110'], exclude: { affiliation: ['Brookes'] } },
      warnings: [expect.stringContaining('"Ringgold"')],
    });
  });

  test.for([
    ['issn,grant\n0028-0836,\n\n280836,', 'Line 4: under "issn", "280836" is not one ISSN'],
    ['issn,grant\n,1.01E+08', 'Line 2: the spreadsheet saved "1.01E+08"'],
    ['issn,exlude_grant\n0028-0836,G1', 'Line 2: the heading "exlude_grant" is unknown'],
    ['issn,affiliation\n,Köln, Uni', 'Line 2: "Uni" is in a column with no heading'],
    ['issn,affiliation\n,"Köln\n,Bonn', 'Line 2: a quotation mark is not closed'],
    ['Oxford\nLeeds', 'no row of headings'],
  ])('%j is refused', ([file, message]) => expect(() => read(file)).toThrow(message));

  test('is downloaded without formulas, and reads back the same', () => {
    const part = fc.constantFrom('=', '+', '-', '@', "'", '"', ',', ';', 'é', 'a b');
    const name = fc.array(part, { maxLength: 5 }).map((parts) => `${parts.join('')}x`);
    fc.assert(
      fc.property(name, name, (wanted, excluded) => {
        const criteria = criteriaSchema.parse({ affiliation: [wanted], exclude: { funder: [excluded] } });
        const sheet = writeCriteriaSheet(criteria);
        expect(sheet).not.toMatch(/\n"?[=+@-]|,{5}"?[=+@-]/);
        expect(read(sheet).criteria).toEqual(criteria);
      }),
      { seed: 13 },
    );
  });
});

describe("a target's criteria", () => {
  const { scene, offprint } = sharedOffprint();
  const SHEET = 'affiliation,email_domain,exclude_affiliation\nOxford,ox.ac.uk,Oxford Brookes\n';
  const CRITERIA = {
    affiliation: ['Oxford'],
    email_domain: ['ox.ac.uk'],
    exclude: { affiliation: ['Oxford Brookes'] },
  };
  const by = (details) => ({ author: undefined, author_list: [{ first: 'Ada', last: 'Byrne', ...details }] });

  test('narrow its route, and each delivery says which matched', async ({ onTestFinished }) => {
    const { admin, name, deposit, planned, deliveryOf, reaches, timeline } = await scene(onTestFinished);
    const path = `/api/targets/${name}/criteria`;
    expect((await admin.raw(path, { method: 'PUT', body: SHEET })).status).toBe(200);
    const [offRoute] = await admin.deposit([article(9, by({ affiliation: 'Oxford' }))], { userid: 'other' });
    const left = [
      offRoute.repo_submissionid,
      await deposit(1, by({ email: 'ada@fox.ac.uk' })),
      await deposit(2, by({ email: 'ada@ox.ac.uk', affiliation: 'Oxford Brookes University' })),
    ];
    const delivery = await reaches(await deposit(3, by({ email: 'ada@cs.ox.ac.uk' })), 'submitted');
    await planned();
    for (const item of left) expect(await deliveryOf(item)).toBeUndefined();
    expect(delivery.matched).toBe('email_domain: ox.ac.uk; owner');
    expect((await timeline(delivery))[0]).toMatchObject({ action: 'route', matched: delivery.matched });

    const tried = await admin.ok('PUT', `${path}?dry_run=true`, { email_domain: ['fox.ac.uk'] });
    expect(tried.preview.sample).toMatchObject([{ item_id: left[1], matched: 'email_domain: fox.ac.uk; owner' }]);
    expect((await admin.raw(path, { method: 'PUT', body: 'affiliation\n' })).status).toBe(400);
    expect(read(await admin.ok('GET', `${path}.csv`)).criteria).toEqual(CRITERIA);

    await admin.ok('PUT', path, { email_domain: ['fox.ac.uk'] });
    await reaches(await deposit(4, by({ email: 'ada@fox.ac.uk' })), { matched: 'email_domain: fox.ac.uk; owner' });
    expect((await deliveryOf(delivery.item_id)).matched).toBe(delivery.matched);
  });

  test('are previewed, saved and removed on a page', async ({ onTestFinished }) => {
    const { admin, name } = await scene(onTestFinished);
    const stored = () => admin.ok('GET', `/api/targets/${name}/criteria`);
    const visitor = await signedIn(offprint().url, admin);
    const page = await visitor.open(`/admin/targets/${name}/criteria`);
    const upload = (text) => visitor.submit(page, 'multipart', { file: new File([text], 'criteria.csv') });
    expect(await upload('issn\n12')).toMatchObject({ status: 400, text: expect.stringContaining('Line 2') });
    const preview = await upload(SHEET);
    expect(preview.text).toContain('Oxford Brookes');
    expect(await stored()).toEqual({});
    const saved = await visitor.submit(preview, '/save');
    expect(await stored()).toEqual(CRITERIA);
    expect(read((await visitor.open(`/admin/targets/${name}/criteria.csv`)).bytes).criteria).toEqual(CRITERIA);
    await visitor.submit(saved, '/remove');
    expect(await stored()).toEqual({});
  });

  test('are uploaded and downloaded by a command', async ({ onTestFinished }) => {
    const { admin, name } = await scene(onTestFinished);
    const { url, environment } = offprint();
    const file = join(environment['OFFPRINT_DATA']!, 'criteria.csv');
    await writeFile(file, SHEET);
    const env = { OFFPRINT_URL: url, OFFPRINT_USER: admin.name, OFFPRINT_PASSWORD: admin.password };
    expect((await runOffprint(['target', 'criteria', name, file], env)).stdout).toContain(
      'Criteria: 2. Exclusions: 1.',
    );
    expect(read((await runOffprint(['target', 'criteria', name], env)).stdout).criteria).toEqual(CRITERIA);
  });
});
