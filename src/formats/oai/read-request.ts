export type OaiErrorCode =
  'badArgument' | 'badResumptionToken' | 'badVerb' | 'cannotDisseminateFormat' | 'idDoesNotExist' | 'noRecordsMatch';

export class OaiError extends Error {
  constructor(
    readonly code: OaiErrorCode,
    message: string,
  ) {
    super(message);
  }
}

const LIST = { required: ['metadataPrefix'], optional: ['from', 'until', 'set', 'resumptionToken'] };
const VERBS = {
  Identify: { required: [], optional: [] },
  ListMetadataFormats: { required: [], optional: ['identifier'] },
  ListSets: { required: [], optional: ['resumptionToken'] },
  GetRecord: { required: ['identifier', 'metadataPrefix'], optional: [] },
  ListIdentifiers: LIST,
  ListRecords: LIST,
} satisfies Record<string, { required: string[]; optional: string[] }>;

export type OaiVerb = keyof typeof VERBS;
type Argument = 'identifier' | 'metadataPrefix' | 'from' | 'until' | 'set' | 'resumptionToken';
export type OaiRequest = { readonly verb: OaiVerb } & { readonly [name in Argument]?: string };

/** The arguments are echoed in the reply, so they must be what the protocol's schema allows there. */
const SYNTAX: Readonly<Record<string, (value: string) => boolean>> = {
  identifier: (value) =>
    /^[a-z][a-z\d+.-]*:(?!\/\/)(?:[\w.~!$&'()*+,;=:@/?-]|%[\da-f]{2})+$|^https?:\/\/[\w./-]+$/i.test(value),
  metadataPrefix: (value) => /^[\w.!~*'()-]+$/.test(value),
  set: (value) => /^[\w.!~*'()-]+(:[\w.!~*'()-]+)*$/.test(value),
  from: isDatestamp,
  until: isDatestamp,
  resumptionToken: (value) => value !== '',
};

function isVerb(name: string): name is OaiVerb {
  return Object.hasOwn(VERBS, name);
}

/** Throws `badVerb` or `badArgument`. */
export function readOaiRequest(parameters: URLSearchParams): OaiRequest {
  const [verb = '', repeated] = parameters.getAll('verb');
  if (!isVerb(verb) || repeated !== undefined) {
    throw new OaiError('badVerb', `Give one verb: ${Object.keys(VERBS).join(', ')}.`);
  }
  const { required, optional }: { required: string[]; optional: string[] } = VERBS[verb];
  const given = [...parameters].filter(([name]) => name !== 'verb');
  for (const [name, value] of given) {
    if (!required.includes(name) && !optional.includes(name)) refuse(`${verb} takes no argument named ${name}.`);
    if (parameters.getAll(name).length > 1) refuse(`The argument ${name} is repeated.`);
    if (!SYNTAX[name]?.(value)) refuse(`The value of ${name} is not in the form that OAI-PMH allows.`);
  }
  const request: OaiRequest = { verb, ...Object.fromEntries(given) };
  if (request.resumptionToken) {
    if (given.length > 1) refuse('A resumptionToken stands alone, with no other argument.');
    return request;
  }
  const missing = required.find((name) => !parameters.has(name));
  if (missing) refuse(`${verb} needs the argument ${missing}.`);
  const { from, until } = request;
  if (from && until && from.length !== until.length) refuse('from and until must both be days, or both be times.');
  if (from && until && from > until) refuse('from is later than until.');
  return request;
}

function refuse(message: string): never {
  throw new OaiError('badArgument', message);
}

/** A real day, or a real second in UTC. */
export function isDatestamp(text: string): boolean {
  const time = /^(?!0000)\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?$/.test(text) ? Date.parse(text) : Number.NaN;
  return !Number.isNaN(time) && datestampOf(new Date(time)).startsWith(text);
}

export function datestampOf(time: Date): string {
  return `${time.toISOString().slice(0, 19)}Z`;
}

/** The last second that `until` includes: a day stands for the whole of it. */
export function lastSecondOf(until: string): string {
  return until.includes('T') ? until : `${until}T23:59:59Z`;
}
