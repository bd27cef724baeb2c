import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { sharedPath } from '../support/shared.ts';
import { ENTRY, zipOf } from '../sword-server/packages.ts';
import { speak, useOffprint, V1 } from '../sword-server/speak.ts';

const offprint = useOffprint();
const paper = (name: string) => readFileSync(sharedPath('background', name), 'utf8');

it('takes the EM-Loader package exactly as the draft prints it', async () => {
  const [xml] = /<\?xml[^]*?<\/mets>/.exec(paper('em-loader-api-2008.txt'))!;
  const ada = speak(await offprint.account());
  const [listed] = await ada.deposit([
    { refid: 4, title: 'A large scale model of the cerebellar cortex using PGENESIS' },
  ]);
  const sent = zipOf({ 'json.xml': xml, 'pdf1.pdf': '%PDF-' });
  const receipt = await ada.post(V1, sent, { 'content-type': 'application/zip' });
  expect(receipt.texts('id')).toEqual([String(listed.repo_submissionid)]);
  expect(await ada.item(receipt)).toMatchObject({
    journal: 'Neurocomputing',
    author_list: [{ last: 'Howell' }, { last: 'Dyhrfjeld-Johnsen' }],
    files: { 'pdf1.pdf': '%PDF-' },
  });
});

it("takes the wrapper of arXiv's case study, once its open category element is closed", async () => {
  const [printed] = /<entry[^>]*>\s*<updated>2008-01-21[^]*?<\/entry>/.exec(paper('arxiv-sword-case-study-2008.txt'))!;
  const admin = speak(offprint.admin);
  const headers = { 'x-on-behalf-of': 'Fred Bloggs <fred@blogs.nowhere>' };
  const upload = await admin.post(V1, '%PDF-', { ...headers, 'content-type': 'application/pdf' });
  const wrapper = printed
    .replace(/(<category [^>]*)>/, '$1/>')
    .replaceAll('https://arxiv.org/sword-app/edit/08020394', upload.link('edit-media'));
  const receipt = await admin.post(V1, wrapper, { ...headers, ...ENTRY });
  expect(await admin.item(receipt, { userid: 'fred@blogs.nowhere' })).toMatchObject({
    title: 'Of elephants and triangles',
    primaryclass: 'cs.CE',
    author_list: [{ last: 'Bloggs', affiliation: 'Somewhere University' }],
    files: { 'deposit.pdf': '%PDF-' },
  });
});
