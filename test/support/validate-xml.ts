import { spawnSync } from 'node:child_process';
import { sharedPath } from './shared.ts';

const SCHEMAS = {
  atom: 'atom/atom.rng',
  hal: 'hal/aofr.xsd',
  marcxml: 'marc/MARC21slim.xsd',
  mets: 'mets/mets.xsd',
  oai_dc: 'oai/oai_dc.xsd',
  'oai-pmh': 'oai/oai-all.xsd',
};

/** What xmllint has against a document: `''` when it is valid. `schema` is a name above, or the path of an XSD. */
export function schemaErrors(xml: string | Buffer, schema: keyof typeof SCHEMAS | { path: string }): string {
  const path = typeof schema === 'string' ? sharedPath('schemas', SCHEMAS[schema]) : schema.path;
  const run = spawnSync(
    'xmllint',
    ['--nonet', '--noout', path.endsWith('.rng') ? '--relaxng' : '--schema', path, '-'],
    {
      input: xml,
      encoding: 'utf8',
      env: { ...process.env, XML_CATALOG_FILES: sharedPath('schemas', 'catalog.xml') },
    },
  );
  if (run.error) throw new Error(`xmllint (libxml2-utils) could not be run: ${run.error.message}`);
  return run.status === 0 ? '' : run.stderr || `xmllint ended with ${run.status ?? run.signal}`;
}
