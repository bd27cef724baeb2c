import { sql } from 'kysely';
import { type MetadataWriter, OAI_FORMATS } from '../../formats/metadata-formats.ts';
import {
  datestampOf,
  lastSecondOf,
  OaiError,
  type OaiRequest,
  readOaiRequest,
} from '../../formats/oai/read-request.ts';
import { readToken, writeToken } from '../../formats/oai/resumption-token.ts';
import {
  errorElement,
  formatElement,
  headerElement,
  identity,
  oaiDocument,
  setElement,
} from '../../formats/oai/write-reply.ts';
import { element, type Xml, type XmlContent } from '../../formats/xml/write-xml.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import { allCollections } from '../../repository/collections/collections.ts';
import type { Context } from '../../repository/context.ts';
import { publicItemsById } from '../public-items.ts';
import type { PublishingSettings } from '../publishing-settings.ts';
import { stampChanges } from './datestamps.ts';
import { countOaiRows, oaiPage, type OaiRow, oaiRowAt } from './records.ts';

interface Provider extends Context, PublishingSettings {
  readonly baseUrl: string;
  readonly epoch: string;
  readonly founded: Date;
}

/** The whole reply to an OAI-PMH request, protocol errors included. */
export async function answerOai(
  context: Context,
  publishing: PublishingSettings,
  parameters: URLSearchParams,
): Promise<string> {
  // Harvesters ask next time for changes from this date, so it is read before the log is.
  const { responseDate, ...installation } = await context.db
    .selectFrom('installation')
    .select(['epoch', 'created_at as founded', sql<Date>`clock_timestamp()`.as('responseDate')])
    .executeTakeFirstOrThrow();
  const baseUrl = `${context.urls.base}/oai`;
  let request: OaiRequest | undefined;
  try {
    request = readOaiRequest(parameters);
    await stampChanges(context.db);
    const content = await answerVerb({ ...context, ...publishing, ...installation, baseUrl }, request);
    return oaiDocument({ baseUrl, responseDate, request }, element(request.verb, {}, content));
  } catch (error) {
    if (!(error instanceof OaiError)) throw error;
    return oaiDocument({ baseUrl, responseDate, request }, errorElement(error));
  }
}

async function answerVerb(provider: Provider, request: OaiRequest): Promise<XmlContent> {
  const { baseUrl, adminEmail, founded } = provider;
  switch (request.verb) {
    case 'Identify':
      return identity({ name: provider.settings.name, baseUrl, adminEmail, earliest: founded });
    case 'ListMetadataFormats':
      if (request.identifier) await rowNamed(provider, request.identifier);
      return [...OAI_FORMATS].map(([prefix, writer]) => formatElement(prefix, writer));
    case 'ListSets':
      if (request.resumptionToken)
        throw new OaiError('badResumptionToken', 'The sets are listed whole, with no token.');
      return (await allCollections(provider.db)).map(({ name, title }) => setElement(name, title || name));
    case 'GetRecord':
      return recordElements(
        provider,
        [await rowNamed(provider, request.identifier)],
        writerNamed(request.metadataPrefix),
      );
    case 'ListIdentifiers':
    case 'ListRecords':
      return list(provider, request);
  }
}

async function list(provider: Provider, request: OaiRequest): Promise<XmlContent> {
  const { db, epoch } = provider;
  const { resumptionToken, metadataPrefix = '', set, from = '1970-01-01', until } = request;
  const position = resumptionToken
    ? readToken(resumptionToken, epoch)
    : { epoch, metadataPrefix, set, from, after: 0, until: until && lastSecondOf(until), cursor: 0, size: 0 };
  const writer = writerNamed(position.metadataPrefix);
  const { rows, more } = await oaiPage(db, position, provider.oaiPageSize);
  const last = rows.at(-1);
  if (!last) throw new OaiError('noRecordsMatch', 'No records match.');
  const elements =
    request.verb === 'ListRecords'
      ? await recordElements(provider, rows, writer)
      : rows.map((row) => headerOf(provider, row));
  if (!more && !resumptionToken) return elements;

  // Records edited meanwhile come round again. Some harvesters stop at the size, so it must stay ahead of them.
  const sent = position.cursor + rows.length;
  const size = more ? Math.max(position.size || (await countOaiRows(db, position)), sent + 1) : sent;
  const token =
    more && writeToken({ ...position, from: datestampOf(last.datestamp), after: last.serial, cursor: sent, size });
  return [elements, element('resumptionToken', { completeListSize: size, cursor: position.cursor }, token)];
}

async function recordElements(provider: Provider, rows: readonly OaiRow[], writer: MetadataWriter): Promise<Xml[]> {
  const items = await publicItemsById(
    provider,
    rows.map(({ itemId }) => itemId),
  );
  return mapYielding(rows, (row) => {
    const item = items.get(row.itemId);
    const metadata = item && element('metadata', {}, writer.write(item.record, item.links));
    return element('record', {}, headerOf(provider, { ...row, deleted: !item }), metadata);
  });
}

function headerOf({ oaiNamespace }: Provider, { accessionId, datestamp, collection, deleted }: OaiRow): Xml {
  return headerElement({ identifier: `oai:${oaiNamespace}:${accessionId}`, datestamp, set: collection, deleted });
}

async function rowNamed({ db, oaiNamespace }: Provider, identifier = ''): Promise<OaiRow> {
  const [, namespace, accessionId] = /^oai:(.+):([1-9]\d{0,14})$/.exec(identifier) ?? [];
  const row = namespace === oaiNamespace && (await oaiRowAt(db, Number(accessionId)));
  if (!row) throw new OaiError('idDoesNotExist', 'This repository has no record with that identifier.');
  return row;
}

function writerNamed(metadataPrefix = ''): MetadataWriter {
  const writer = OAI_FORMATS.get(metadataPrefix);
  if (writer) return writer;
  throw new OaiError('cannotDisseminateFormat', `The formats are ${[...OAI_FORMATS.keys()].join(', ')}.`);
}
