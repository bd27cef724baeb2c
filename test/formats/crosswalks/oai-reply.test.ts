import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readOaiReply } from '../../../src/formats/oai/read-reply.ts';

const record = (id, inside) =>
  `<record><header><identifier>${id}</identifier></header><metadata><m:record><m:t>${inside}</m:t></m:record></metadata></record>`;
const reply = (...records) =>
  `<OAI-PMH xmlns:m="urn:m"><responseDate>2024-01-01T00:00:00Z</responseDate><ListRecords>${records.join('\n')}` +
  '<resumptionToken completeListSize="9">a&amp;b</resumptionToken></ListRecords></OAI-PMH>';
const read = (text, encoding: BufferEncoding = 'utf8') => readOaiReply(Buffer.from(text, encoding), 'ListRecords');

describe('an OAI-PMH reply', () => {
  it('yields every good record and the token, wherever the malformed ones stand', () => {
    const insides = fc.constantFrom('good', 'a & b', '<b>open', '&nbsp;', '<x:y/>', '</record>', '<!-- ', '&#0;');
    fc.assert(
      fc.property(fc.array(insides, { minLength: 1 }), (texts) => {
        const { records, resumptionToken } = read(reply(...texts.map((text, at) => record(`id:${at}`, text))));
        expect(records.map(({ identifier, kind }) => [identifier, kind])).toEqual(
          texts.map((text, at) => [`id:${at}`, text === 'good' ? 'present' : 'unreadable']),
        );
        expect(resumptionToken).toBe('a&b');
      }),
      { seed: 7 },
    );
  });

  it('is refused when it is cut off at any point', () => {
    const whole = reply(record('a', 'x'), record('b', 'y'));
    for (let length = 0; length < whole.length; length++) expect(() => read(whole.slice(0, length))).toThrow();
  });

  it('loses only the record that is not UTF-8', () => {
    expect(read(reply(record('a', 'Müller'), record('b', 'Miller')), 'latin1').records).toMatchObject([
      { kind: 'unreadable', problem: 'The record is not UTF-8.' },
      { kind: 'present' },
    ]);
  });

  it('may hold control characters, as text pasted from a PDF does', () => {
    expect(read(reply(record('a', 'one\ftwo'))).records).toMatchObject([{ kind: 'present' }]);
  });

  it('is not a sign-in page', () => {
    expect(() => read('<html><body>Sign in<br></body></html>')).toThrow('not an OAI-PMH document');
  });
});
