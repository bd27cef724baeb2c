import { METADATA_FORMATS, type MetadataFormat } from '../../formats/metadata-formats.ts';
import { parseCql, SruDiagnostic } from '../../formats/sru/cql.ts';
import { explainResponse, searchResponse, type SruService, type SruStyle } from '../../formats/sru/write-reply.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Context } from '../../repository/context.ts';
import { searchItems } from '../../repository/search/search-items.ts';
import { publicItemsById } from '../public-items.ts';
import type { PublishingSettings } from '../publishing-settings.ts';
import { cqlCondition, CONTEXT_SETS, INDEXES } from './cql-condition.ts';

const DEFAULT_RECORDS = 10;
const LONGEST_QUERY = 4000;
const NO_RESULT = { total: 0, start: 1, schema: '', records: [] };
const KNOWN_PARAMETERS =
  /^(x-.*|operation|version|query|startRecord|maximumRecords|recordSchema|recordPacking|resultSetTTL)$/;
const UNSUPPORTED_PARAMETERS = new Map<string, [number, string]>([
  ['recordXPath', [72, 'XPath retrieval unsupported']],
  ['sortKeys', [80, 'Sort not supported']],
  ['stylesheet', [110, 'Stylesheets not supported']],
]);

/** The whole reply to an SRU request, diagnostics included. */
export async function answerSru(
  context: Context,
  publishing: PublishingSettings,
  parameters: URLSearchParams,
): Promise<string> {
  const operation = parameters.get('operation') ?? (parameters.has('query') ? 'searchRetrieve' : 'explain');
  const style: SruStyle = {
    version: parameters.get('version') === '1.1' ? '1.1' : '1.2',
    packing: parameters.get('recordPacking') === 'string' ? 'string' : 'xml',
  };
  try {
    checkParameters(operation, parameters);
    if (operation === 'explain') return explainResponse(serviceOf(context, publishing), style);
    return await searchRetrieve(context, publishing, parameters, style);
  } catch (error) {
    if (!(error instanceof SruDiagnostic)) throw error;
    if (operation === 'searchRetrieve') return searchResponse(NO_RESULT, style, error);
    return explainResponse(serviceOf(context, publishing), style, error);
  }
}

function checkParameters(operation: string, parameters: URLSearchParams): void {
  if (operation !== 'explain' && operation !== 'searchRetrieve')
    throw new SruDiagnostic(4, 'Unsupported operation', operation);
  // A client that asks for a later version is answered in ours, as the standard has it.
  if (!(Number(parameters.get('version') ?? 1.2) >= 1.1)) throw new SruDiagnostic(5, 'Unsupported version', '1.2');
  const packing = parameters.get('recordPacking') || 'xml';
  if (packing !== 'xml' && packing !== 'string') throw new SruDiagnostic(71, 'Unsupported record packing', packing);
  for (const [name, value] of parameters) {
    const [code, message] = UNSUPPORTED_PARAMETERS.get(name) ?? [8, 'Unsupported parameter'];
    if (value && !KNOWN_PARAMETERS.test(name)) throw new SruDiagnostic(code, message, name);
  }
}

async function searchRetrieve(
  context: Context,
  publishing: PublishingSettings,
  parameters: URLSearchParams,
  style: SruStyle,
): Promise<string> {
  const query = parameters.get('query');
  if (!query) throw new SruDiagnostic(7, 'Mandatory parameter not supplied', 'query');
  if (query.length > LONGEST_QUERY) throw new SruDiagnostic(12, 'Too many characters in query', String(LONGEST_QUERY));
  const { crosswalk, sruSchema, writeForSru = crosswalk.write } = formatNamed(parameters.get('recordSchema') || 'dc');
  const start = wholeNumber(parameters, 'startRecord', 1) ?? 1;
  const limit = Math.min(wholeNumber(parameters, 'maximumRecords', 0) ?? DEFAULT_RECORDS, publishing.sruMaxRecords);
  const condition = cqlCondition(parseCql(query, publishing.sruMaxClauses));

  const { total, ids } = await searchItems(context, undefined, { condition, offset: start - 1, limit });
  const items = await publicItemsById(context, ids);
  const records = await mapYielding(
    ids.flatMap((id) => items.get(id) ?? []),
    ({ record, links }) => writeForSru(record, links),
  );
  const outOfRange =
    start > Math.max(total, 1) ? new SruDiagnostic(61, 'First record position out of range') : undefined;
  return searchResponse({ total, start, schema: sruSchema, records }, style, outOfRange);
}

function formatNamed(schema: string): MetadataFormat {
  const format = METADATA_FORMATS.find(({ name, sruSchema }) => schema === name || schema === sruSchema);
  if (!format) throw new SruDiagnostic(66, 'Unknown schema for retrieval', schema);
  return format;
}

function wholeNumber(parameters: URLSearchParams, name: string, least: number): number | undefined {
  const text = parameters.get(name);
  if (!text) return undefined;
  if (!/^\d{1,9}$/.test(text) || Number(text) < least) throw new SruDiagnostic(6, 'Unsupported parameter value', name);
  return Number(text);
}

function serviceOf({ urls, settings }: Context, { sruMaxRecords }: PublishingSettings): SruService {
  return {
    url: new URL(`${urls.base}/sru`),
    title: settings.name,
    indexes: Object.keys(INDEXES),
    contextSets: CONTEXT_SETS,
    schemas: METADATA_FORMATS.map(({ name, sruSchema }) => ({ name, identifier: sruSchema })),
    defaultRecords: Math.min(DEFAULT_RECORDS, sruMaxRecords),
    maxRecords: sruMaxRecords,
  };
}
