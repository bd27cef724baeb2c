import { arxiv } from './arxiv.ts';
import { dataverse } from './dataverse.ts';
import { dspaceRest } from './dspace-rest.ts';
import { emLoader } from './em-loader.ts';
import { eprints } from './eprints.ts';
import { hal } from './hal.ts';
import { invenio } from './invenio.ts';
import { ojs } from './ojs.ts';
import { dspace1, fedora, intralibrary, sword1 } from './sword1.ts';
import { dspace, sword2, sword2WithMetsOnly } from './sword2.ts';
import { sword3, sword3WithoutBags, weko } from './sword3.ts';

export const BEHAVIOURS = {
  eprints,
  dspace,
  'dspace over 1.3': dspace1,
  'dspace-rest': dspaceRest,
  arxiv,
  hal,
  dataverse,
  invenio,
  fedora,
  intralibrary,
  ojs,
  weko,
  sword1,
  sword2,
  'sword2 with METS only': sword2WithMetsOnly,
  sword3,
  'sword3 without bags': sword3WithoutBags,
  'em-loader': emLoader,
};
