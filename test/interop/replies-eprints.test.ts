import { expect, test } from 'vitest';
import { fetchFields, readEprintEntry } from '../../src/platforms/eprints/eprint-entry.ts';
import { createOutbound } from '../../src/infra/outbound/outbound.ts';
import { packageOf, textContent } from '../../src/sword-client/package.ts';
import { acknowledged, createWire } from '../../src/sword-client/wire.ts';
import { deliveryTo, outgoingItemOf, PDF } from '../support/stand-ins/outgoing-items.ts';
import { eprintsNumbers, eprintsReply } from './replies-recorded.ts';
import { replayEprints } from './replies-replay.ts';

/** A delivery to a server that has its service document, and gives these replies to everything else. */
async function answering(...replies: number[]) {
  const methods: string[] = [];
  const { target, base } = await replayEprints(({ url, method }) => {
    if (url === '/sword-app/servicedocument') return 1;
    if (url!.startsWith('/cgi/')) return 51; // Its schema and its Review page were not recorded, so they are 404.
    methods.push(method!);
    return replies.length > 1 ? replies.shift() : replies[0];
  });
  const delivery = deliveryTo(target, outgoingItemOf());
  const sent = () => Object.assign(delivery, { progress: { ...delivery.progress, remote: { id: '2', links: {} } } });
  const wire = createWire({ outbound: createOutbound(), credentials: undefined, secrets: [] });
  return { base, delivery, sent, wire, methods };
}

/** Those that were sent with `In-Progress: true`, as Offprint never does, stayed in the work area. */
const RECEIPTS = [
  [4, '1', 'needs_attention'],
  [17, '2', 'needs_attention'],
  [30, '3', 'needs_attention'],
  [31, '4', 'needs_attention'],
  [53, '5', 'submitted'],
  [55, '6', 'submitted'],
  [56, '9', 'submitted'],
  [61, '14', 'needs_attention'],
  [62, '15', 'needs_attention'],
  [65, '17', 'submitted'],
  [66, '18', 'needs_attention'],
  [68, '19', 'submitted'],
  [70, '20', 'submitted'],
  [71, '21', 'submitted'],
  [72, '22', 'submitted'],
] as const;

test.each(RECEIPTS)('reply %i, with its two lengths, is the receipt of eprint %s', async (reply, id, state) => {
  const { delivery } = await answering(reply);
  expect(await delivery.send()).toEqual({ state, message: expect.any(String) });
  expect(delivery.id).toBe(id);
});

const FAILURES = [
  ...[2, 3, 10, 80].map((reply) => [reply, 'target', /401/] as const),
  ...[7, 11, 16, 19, 20, 25, 26, 35, 77, 78, 81].map((reply) => [reply, 'refused', /403: Forbidden$/] as const),
  ...[47, 73, 74].map((reply) => [reply, 'refused', /412: MD5 digest mismatch/] as const),
  ...[51, 52, 69].map((reply) => [reply, 'refused', /404/] as const),
  ...[58, 60, 64].map((reply) => [reply, 'unknown', /400: No support for packaging 'http/] as const),
  ...[9, 36].map((reply) => [reply, 'unknown', /303: it redirects to /] as const),
  [12, 'refused', /405: Method Not Allowed$/],
  [13, 'refused', /Insufficient privileges to transfer item from inbox to buffer$/],
  [38, 'refused', /406/],
  [75, 'unknown', /500: Entity: line 1: parser error/],
  [76, 'unknown', /500: Import plugin didn't create anything$/],
  [79, 'refused', /403/],
] as const;

test.each(FAILURES)('reply %i to a deposit is a fault of the kind %s, with its cause', async (reply, kind, words) => {
  const { delivery } = await answering(reply);
  await expect(delivery.send()).rejects.toMatchObject({ kind, message: expect.stringMatching(words) });
});

const STATUSES = [
  [5, 'needs_attention'],
  [15, 'submitted'],
  [18, 'submitted'],
  [21, 'published'],
  [22, 'published'],
  [28, 'withdrawn'],
  [57, 'submitted'],
  [16, 'submitted'],
  [51, 'rejected'],
] as const;

test.each(STATUSES)('reply %i to a poll means %s', async (reply, state) => {
  const { sent, base } = await answering(reply);
  const url = state === 'published' ? `${base}/id/eprint/2` : undefined;
  expect(await sent().poll()).toEqual({ state, url, message: expect.any(String) });
});

const EXPORTS = [8, 32, 40, 42, 45, 54, 59, 67];

test.each(EXPORTS)('reply %i gives the fields to merge with', async (reply) => {
  const { base, wire } = await answering(reply);
  const fields = await fetchFields({ id: '1', links: {} }, {
    wire,
    collection: { url: `${base}/id/contents` },
  } as never);
  expect(fields).toMatchObject({
    eprint_status: expect.stringMatching(/^(inbox|buffer)$/),
    eprintid: expect.stringMatching(/^\d+$/),
  });
  expect(fields?.title).toBe(
    /<title>(.*)<\/title>/.exec(Buffer.from(eprintsReply(reply).body, 'latin1').toString())?.[1],
  );
  expect(fields).not.toHaveProperty('documents');
});

const ACKNOWLEDGEMENTS = [14, 33, 34, 37, 39, 41, 43, 44, 49, 50];

test.each(ACKNOWLEDGEMENTS)('reply %i acknowledges a change', async (reply) => {
  const { base, wire } = await answering(reply);
  expect(await wire.change({ method: 'PATCH', url: `${base}/id/eprint/3` }, acknowledged)).toBe(true);
});

const FILE_FEEDS = [
  [6, 'paper.txt', true],
  [46, 'paper.txt', true],
  [48, 'paper.txt', false],
  [63, 'notes.txt', true],
  [63, 'aper.txt', false],
] as const;

test.each(FILE_FEEDS)('reply %i tells whether the item has %s', async (reply, name, has) => {
  const { sent, methods } = await answering(reply, 34);
  const delivery = sent();
  delivery.progress = { ...delivery.progress, sent: { ...delivery.progress.sent!, files: {} } };
  expect(await delivery.update({ files: [textContent(name, 'text/plain', 'text')] })).toMatchObject({
    state: 'current',
  });
  expect(methods).toEqual(has ? ['GET'] : ['GET', 'POST']);
});

const OTHER_DOCUMENTS = [23, 24, 27, 29];

test.each([...OTHER_DOCUMENTS, 1, 6, 8, 14, 34, 82])('reply %i, a success, is no receipt', async (reply) => {
  const { base, wire } = await answering(reply);
  await expect(wire.create(`${base}/id/contents`, packageOf(PDF), readEprintEntry)).rejects.toMatchObject({
    kind: 'unknown',
  });
});

test('the listing is read to its first empty page, and an item in it is known by title, author and time', async () => {
  const { target } = await replayEprints(({ url, headers }) => {
    if (url === '/id/contents') return headers.accept ? 81 : 82;
    return url!.includes('servicedocument') ? 1 : url!.includes('indexOffset') ? 83 : 7;
  });
  const sought = (title: string) =>
    deliveryTo(target, outgoingItemOf({ record: { title, author_list: [{ last: 'Müller' }] } }));
  const lost = sought('Asks for archive');
  expect([await lost.lookUp(), lost.id]).toEqual(['found', '21']);
  expect(await sought('Never sent').lookUp()).toBe('absent');
});

test('no recorded reply is left out', () => {
  const tabled = [...RECEIPTS, ...FAILURES, ...STATUSES, ...FILE_FEEDS].map(([reply]) => reply);
  const read = new Set([1, 82, 83, ...tabled, ...EXPORTS, ...ACKNOWLEDGEMENTS, ...OTHER_DOCUMENTS]);
  expect(eprintsNumbers().filter((number) => !read.has(number))).toEqual([]);
});
