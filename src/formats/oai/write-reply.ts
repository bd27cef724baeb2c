import { type Crosswalk, schemaLocation } from '../crosswalk/crosswalk.ts';
import { element, type Xml, type XmlContent, xmlDocument } from '../xml/write-xml.ts';
import { datestampOf, type OaiError, type OaiRequest } from './read-request.ts';

const NAMESPACE = 'http://www.openarchives.org/OAI/2.0/';

export interface OaiEnvelope {
  readonly baseUrl: string;
  readonly responseDate: Date;
  /** Absent when the request itself was at fault. */
  readonly request?: OaiRequest;
}

export function oaiDocument({ baseUrl, responseDate, request }: OaiEnvelope, content: Xml): string {
  return xmlDocument(
    element(
      'OAI-PMH',
      { xmlns: NAMESPACE, ...schemaLocation(NAMESPACE, `${NAMESPACE}OAI-PMH.xsd`) },
      element('responseDate', {}, datestampOf(responseDate)),
      element('request', request, baseUrl),
      content,
    ),
  );
}

export function errorElement({ code, message }: OaiError): Xml {
  return element('error', { code }, message);
}

function leaves(values: Readonly<Record<string, XmlContent>>): Xml[] {
  return Object.entries(values).map(([name, value]) => element(name, {}, value));
}

export function identity(repository: { name: string; baseUrl: string; adminEmail: string; earliest: Date }): Xml[] {
  return leaves({
    repositoryName: repository.name,
    baseURL: repository.baseUrl,
    protocolVersion: '2.0',
    adminEmail: repository.adminEmail,
    earliestDatestamp: datestampOf(repository.earliest),
    deletedRecord: 'persistent',
    granularity: 'YYYY-MM-DDThh:mm:ssZ',
  });
}

export function formatElement(
  metadataPrefix: string,
  { schema, namespace }: Pick<Crosswalk, 'schema' | 'namespace'>,
): Xml {
  return element('metadataFormat', {}, leaves({ metadataPrefix, schema, metadataNamespace: namespace }));
}

export function setElement(setSpec: string, setName: string): Xml {
  return element('set', {}, leaves({ setSpec, setName }));
}

export function headerElement(header: { identifier: string; datestamp: Date; set: string; deleted: boolean }): Xml {
  return element(
    'header',
    { status: header.deleted ? 'deleted' : undefined },
    leaves({ identifier: header.identifier, datestamp: datestampOf(header.datestamp), setSpec: header.set }),
  );
}
