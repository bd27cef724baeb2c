import { type Cql, type CqlClause, SruDiagnostic } from '../../formats/sru/cql.ts';
import type { Condition } from '../../repository/search/condition.ts';
import type { TextField } from '../../repository/search/lexemes.ts';

type ClauseReader = (clause: CqlClause) => Condition;

export const CONTEXT_SETS = {
  cql: 'info:srw/cql-context-set/1/cql-v1.2',
  dc: 'info:srw/cql-context-set/1/dc-v1.1',
  rec: 'info:srw/cql-context-set/2/rec-1.1',
};

export const INDEXES: Readonly<Record<string, ClauseReader>> = {
  'cql.serverChoice': words('any'),
  'cql.anywhere': words('any'),
  'cql.allRecords': () => ({ field: 'everything' }),
  'dc.title': words('title'),
  'dc.creator': words('author'),
  'dc.subject': words('keyword'),
  'dc.date': years,
  'dc.identifier': exactly('doi'),
  'dc.type': exactly('type'),
  'rec.collectionName': exactly('collection'),
};

const READERS = new Map(
  Object.entries(INDEXES).flatMap(([index, read]) =>
    [index, index.replace(/^\w+\./, '')].map((name) => [name.toLowerCase(), read] as const),
  ),
);

/** Throws a diagnostic for whatever the search cannot do, rather than answer another question. */
export function cqlCondition(query: Cql): Condition {
  if (query.kind !== 'clause')
    return { op: query.kind, left: cqlCondition(query.left), right: cqlCondition(query.right) };
  const read = READERS.get(query.index);
  if (!read) throw new SruDiagnostic(16, 'Unsupported index', query.index);
  return read({ ...query, relation: query.relation.replace(/^cql\./, '') });
}

function unsupported(relation: string): SruDiagnostic {
  return new SruDiagnostic(19, 'Unsupported relation', relation);
}

const MATCHES = new Map<string, 'all' | 'any' | 'phrase'>([
  ['=', 'all'],
  ['all', 'all'],
  ['any', 'any'],
  ['adj', 'phrase'],
]);

function words(field: TextField): ClauseReader {
  return ({ relation, term }) => {
    const match = MATCHES.get(relation);
    if (!match) throw unsupported(relation);
    // What can be escaped is punctuation, which the search passes over.
    const text = term.replace(/\\[^\p{L}\p{N}]/gu, ' ');
    if (!text.trim()) throw new SruDiagnostic(27, 'Empty term unsupported');
    if (/[*?][\p{L}\p{N}]/u.test(text)) throw new SruDiagnostic(49, 'Masking character in unsupported position', term);
    return { field, words: text, match };
  };
}

function exactly(field: 'doi' | 'type' | 'collection'): ClauseReader {
  return ({ relation, term }) => {
    if (!['=', '==', 'exact'].includes(relation)) throw unsupported(relation);
    return { field, value: term.replace(/\\(.)/g, '$1') };
  };
}

function years({ relation, term }: CqlClause): Condition {
  const form = relation === 'within' ? /^(\d{4}) +(\d{4})$/ : /^(\d{4})$/;
  const [, year, last] = form.exec(term.trim())?.map(Number) ?? [];
  if (year === undefined)
    throw new SruDiagnostic(36, 'Term in invalid format for index or relation', 'Give a year, as in 2024.');
  const range = new Map<string, { from?: number; to?: number }>([
    ['=', { from: year, to: year }],
    ['==', { from: year, to: year }],
    ['<', { to: year - 1 }],
    ['<=', { to: year }],
    ['>', { from: year + 1 }],
    ['>=', { from: year }],
    ['within', { from: year, to: last }],
  ]).get(relation);
  if (!range) throw unsupported(relation);
  return { field: 'year', ...range };
}
