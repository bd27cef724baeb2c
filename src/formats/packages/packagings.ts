import { EP3_NAMESPACE } from '../ep3-xml/ep3-data.ts';

export type PackageKind = 'mets' | 'bagit' | 'eprints' | 'ims' | 'jats' | 'zip' | 'binary';

const V1 = 'http://purl.org/net/sword-types/';
const V2 = 'http://purl.org/net/sword/package/';
const V3 = 'http://purl.org/net/sword/3.0/package/';
const METS = 'http://www.loc.gov/METS/';
const IMS = 'http://www.imsglobal.org/xsd/imscp_v1p1';
const JATS = 'https://pubrouter.jisc.ac.uk/FilesAndJATS';

/** The name that each version of SWORD has for each kind, richest first. Any version takes any of them. */
export const PACKAGING_URIS: Readonly<Record<1 | 2 | 3, Readonly<Record<PackageKind, string>>>> = {
  1: {
    mets: `${V1}METSDSpaceSIP`,
    bagit: `${V1}bagit`,
    eprints: EP3_NAMESPACE,
    ims: IMS,
    jats: JATS,
    zip: `${V2}SimpleZip`,
    binary: `${V2}Binary`,
  },
  2: {
    mets: `${V2}METSDSpaceSIP`,
    bagit: `${V2}BagIt`,
    eprints: EP3_NAMESPACE,
    ims: IMS,
    jats: JATS,
    zip: `${V2}SimpleZip`,
    binary: `${V2}Binary`,
  },
  3: {
    mets: `${V2}METSDSpaceSIP`,
    bagit: `${V3}SWORDBagIt`,
    eprints: EP3_NAMESPACE,
    ims: IMS,
    jats: JATS,
    zip: `${V3}SimpleZip`,
    binary: `${V3}Binary`,
  },
};

const spelling = (name: string): string =>
  name
    .trim()
    .toLowerCase()
    .replace(/^https:/, 'http:')
    .replace(/\/$/, '');

const KINDS = new Map(
  [
    ...Object.values(PACKAGING_URIS).flatMap((names) => Object.entries(names)),
    ['mets', METS],
    ['jats', 'https://datahub.deepgreen.org/FilesAndJATS'],
    // As SWORD 1.2 clients fill in X-Format-Namespace.
    ['mets', 'METS'],
    ['mets', 'JSON'],
    ['ims', 'IMS'],
  ].map(([kind, name = '']) => [spelling(name), kind as PackageKind]),
);

export function packageKind(packaging: string): PackageKind | undefined {
  return KINDS.get(spelling(packaging));
}
