export const ROUTER_PACKAGING = 'https://pubrouter.jisc.ac.uk/FilesAndJATS';
export const DEEPGREEN_PACKAGING = 'https://datahub.deepgreen.org/FilesAndJATS';
export const CC_BY = 'https://creativecommons.org/licenses/by/4.0/';

const DOCTYPE =
  '<!DOCTYPE article PUBLIC "-//NLM//DTD JATS (Z39.96) Journal Publishing DTD v1.3 20210610//EN" "JATS-journalpublishing1-3.dtd">';

/** A JATS file. Like many real ones, it leaves the prefixes `xlink`, `ali` and `mml` for its DTD to declare. */
export function jats({ title = 'Tides', doi = '10.5555/tides', meta = '', after = '', doctype = DOCTYPE } = {}) {
  return `<?xml version="1.0" encoding="UTF-8"?>
${doctype}
<article xml:lang="en"><front>
<journal-meta><journal-title-group><journal-title>Estuaries</journal-title></journal-title-group></journal-meta>
<article-meta><article-id pub-id-type="doi">${doi}</article-id>
<title-group><article-title>${title}</article-title></title-group>
${meta}</article-meta></front>${after}</article>
`;
}

export function contrib(surname: string, given: string, inside = '', attributes = 'contrib-type="author"') {
  return `<contrib ${attributes}><name><surname>${surname}</surname><given-names>${given}</given-names></name>${inside}</contrib>`;
}

export function licensed(...references: [address: string, attributes?: string][]) {
  const licences = references.map(
    ([address, attributes = '']) => `<license><ali:license_ref ${attributes}>${address}</ali:license_ref></license>`,
  );
  return `<permissions>${licences.join('')}</permissions>`;
}
