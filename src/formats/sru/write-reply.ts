import { element, textElement, type Xml, type XmlContent, xmlDocument } from '../xml/write-xml.ts';
import type { SruDiagnostic } from './cql.ts';

const NAMESPACE = 'http://www.loc.gov/zing/srw/';
const EXPLAIN = 'http://explain.z3950.org/dtd/2.0/';

export interface SruStyle {
  readonly version: '1.1' | '1.2';
  /** `string` sends each record as escaped text. */
  readonly packing: 'xml' | 'string';
}

export interface SruResult {
  readonly total: number;
  readonly start: number;
  readonly schema: string;
  readonly records: readonly Xml[];
}

function response(name: string, { version }: SruStyle, ...content: XmlContent[]): string {
  return xmlDocument(element(`srw:${name}`, { 'xmlns:srw': NAMESPACE }, element('srw:version', {}, version), content));
}

function recordElement(schema: string, record: Xml, { packing }: SruStyle, position?: number): Xml {
  return element(
    'srw:record',
    {},
    element('srw:recordSchema', {}, schema),
    element('srw:recordPacking', {}, packing),
    element('srw:recordData', {}, packing === 'xml' ? record : record.markup),
    textElement('srw:recordPosition', position?.toString()),
  );
}

function diagnosticsElement(diagnostic: SruDiagnostic | undefined): Xml | undefined {
  if (!diagnostic) return undefined;
  const parts = [
    element('uri', {}, `info:srw/diagnostic/1/${diagnostic.code}`),
    textElement('details', diagnostic.details),
    element('message', {}, diagnostic.message),
  ];
  return element('srw:diagnostics', {}, element('diagnostic', { xmlns: `${NAMESPACE}diagnostic/` }, parts));
}

export function searchResponse(result: SruResult, style: SruStyle, diagnostic?: SruDiagnostic): string {
  const { total, start, schema, records } = result;
  const next = start + records.length;
  return response(
    'searchRetrieveResponse',
    style,
    element('srw:numberOfRecords', {}, total),
    records.length > 0 && [
      element(
        'srw:records',
        {},
        records.map((record, at) => recordElement(schema, record, style, start + at)),
      ),
      next <= total && element('srw:nextRecordPosition', {}, next),
    ],
    diagnosticsElement(diagnostic),
  );
}

export interface SruService {
  readonly url: URL;
  readonly title: string;
  /** Prefixed, as in `dc.title`. */
  readonly indexes: readonly string[];
  readonly contextSets: Readonly<Record<string, string>>;
  readonly schemas: readonly { readonly name: string; readonly identifier: string }[];
  readonly defaultRecords: number;
  readonly maxRecords: number;
}

export function explainResponse(service: SruService, style: SruStyle, diagnostic?: SruDiagnostic): string {
  const { url } = service;
  const transport = url.protocol.slice(0, -1);
  const explain = element(
    'explain',
    { xmlns: EXPLAIN },
    element(
      'serverInfo',
      { protocol: 'SRU', version: '1.2', transport, method: 'GET POST' },
      element('host', {}, url.hostname),
      element('port', {}, url.port || (transport === 'https' ? 443 : 80)),
      element('database', {}, url.pathname.slice(1)),
    ),
    element('databaseInfo', {}, element('title', {}, service.title)),
    element(
      'indexInfo',
      {},
      Object.entries(service.contextSets).map(([name, identifier]) => element('set', { name, identifier })),
      service.indexes.map(indexElement),
    ),
    element(
      'schemaInfo',
      {},
      service.schemas.map(({ name, identifier }) =>
        element('schema', { name, identifier }, element('title', {}, name)),
      ),
    ),
    element(
      'configInfo',
      {},
      element('default', { type: 'numberOfRecords' }, service.defaultRecords),
      element('setting', { type: 'maximumRecords' }, service.maxRecords),
    ),
  );
  return response('explainResponse', style, recordElement(EXPLAIN, explain, style), diagnosticsElement(diagnostic));
}

function indexElement(index: string): Xml {
  const [set, name] = index.split('.');
  return element('index', {}, element('title', {}, index), element('map', {}, element('name', { set }, name)));
}
