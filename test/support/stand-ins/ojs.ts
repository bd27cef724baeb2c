import { descendantsOf, textOf } from '../../../src/formats/xml/read-xml.ts';
import { element } from '../../../src/formats/xml/write-xml.ts';
import { fromManifestZip, serviceDocument, V2 } from './atompub.ts';
import { type Behaviour, link, page, SWORD, swordError, xml } from './remote-store.ts';

const ROOT = '/index.php/journal/gateway/plugin/swordServer';

export const ojs: Behaviour = {
  entrance: `${ROOT}/servicedocument`,
  creates: ({ method }) => method === 'POST',
  async answer({ method, path, rawHeaders, body }, store) {
    if (!path.startsWith(ROOT)) return page(404, 'Not Found');
    if (method !== 'POST') return serviceDocument(store, { version: '2.0', path: `${ROOT}/sections/1` });
    const spelled = (name: string) => rawHeaders[rawHeaders.indexOf(name) + 1];
    if (spelled('Content-Type') !== 'application/zip' || spelled('Packaging') !== `${SWORD}package/METSDSpaceSIP`) {
      return swordError(500, 'ErrorBadRequest', 'Application Error: Unknown content type or packaging.');
    }
    const { fields, ...contents } = await fromManifestZip(body);
    const statement = descendantsOf(fields.manifest, 'statement').find(({ attributes }) =>
      attributes.propertyURI.endsWith('/title'),
    );
    const emails = descendantsOf(fields.manifest, 'name')
      .filter((name) => descendantsOf(name, 'roleTerm').some((role) => textOf(role) === 'author'))
      .flatMap((name) => descendantsOf(name, 'nameIdentifier').filter(({ attributes }) => attributes.type === 'email'));
    const item = store.add({
      ...contents,
      state: 'review',
      title: textOf(statement),
      fields: { authors: emails.map(textOf) },
    });
    const receipt = element('entry', V2, [
      element('title', {}, item.title),
      link('edit', `${store.base}${ROOT}/submissions/${item.id}`),
      link('alternate', `${store.base}/submission/wizard/1?submissionId=${item.id}`),
      element('sword:treatment', {}, 'Posted to the Article Submission Queue'),
    ]);
    return xml(200, receipt, {}, 'application/xml');
  },
};
