const SWORD = 'http://purl.org/net/sword/';
const TYPES = 'http://purl.org/net/sword-types/';

/** Each version has its own URIs, and a server of one refuses another's. */
export const SWORD_PACKAGINGS = {
  v1: {
    mets: `${TYPES}METSDSpaceSIP`,
    plainMets: 'http://www.loc.gov/METS/',
    ims: 'http://www.imsglobal.org/xsd/imscp_v1p1',
    bagIt: `${TYPES}bagit`,
  },
  v2: {
    binary: `${SWORD}package/Binary`,
    simpleZip: `${SWORD}package/SimpleZip`,
    mets: `${SWORD}package/METSDSpaceSIP`,
    bagIt: `${SWORD}package/BagIt`,
  },
  v3: {
    binary: `${SWORD}3.0/package/Binary`,
    simpleZip: `${SWORD}3.0/package/SimpleZip`,
    bagIt: `${SWORD}3.0/package/SWORDBagIt`,
  },
  hal: `${TYPES}AOfr`,
} as const;

/** SWORD 1.3 renamed the header that names the packaging. */
export function version1PackagingHeader({ version }: { readonly version: string }): string {
  return version === '1.2' ? 'X-Format-Namespace' : 'X-Packaging';
}
