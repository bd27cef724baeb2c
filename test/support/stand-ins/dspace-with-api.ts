// From version 7, DSpace's REST API shows the items that came by SWORD, under the fields of its stock mapping.
import { dspaceRest, dspaceSite } from './dspace-rest.ts';
import { type Answer, type Behaviour, page, type Received, RemoteStore, type Stored } from './remote-store.ts';

const FIELDS = {
  abstract: 'dc.description.abstract',
  bibliographicCitation: 'dc.identifier.citation',
  creator: 'dc.contributor.author',
  isPartOf: 'dc.relation.ispartof',
  issued: 'dc.date.issued',
  provenance: 'dc.description.provenance',
};
const fieldOf = (term: string) => FIELDS[term] ?? `dc.${term}`;
const termOf = (field: string) => Object.keys(FIELDS).find((term) => FIELDS[term] === field) ?? field.slice(3);
const renamed = (fields: Stored['fields'], name: (from: string) => string) =>
  Object.fromEntries(Object.entries(fields).map(([from, values]) => [name(from), values]));

function answerFromApi(request: Received, store: RemoteStore): Answer {
  if (store.options.hasNoApi) return page(404, 'Not Found');
  const site = ((store.options as { site?: ReturnType<typeof dspaceSite> }).site ??= dspaceSite());
  const view = new RemoteStore(store.base, store.options);
  for (const item of store.all()) {
    const terms = Object.fromEntries(Object.keys(item.files).map((name) => [name, { uuid: `${item.id}-${name}` }]));
    const details = { number: Number(item.id), isGranted: false, wasSubmitted: false, ...site.details.get(item.id) };
    site.details.set(item.id, { ...details, hasBundle: true, terms });
    view.add({ ...item, fields: renamed(item.fields, fieldOf) }, () => item.id);
  }
  const answer = dspaceRest.answer(request, view) as Answer;
  const changed = view.all().at(-1);
  if (changed && request.method === 'PATCH' && answer.status === 200)
    store.change(store.find(changed.id)!, { title: changed.title, fields: renamed(changed.fields, termOf) });
  return answer;
}

export function withApi(sword: Behaviour): Behaviour {
  const isForApi = ({ path }: Received) => path.startsWith(dspaceRest.entrance);
  return {
    ...sword,
    username: dspaceRest.username,
    signsIn: dspaceRest.signsIn,
    checksOwnSession: isForApi,
    answer: (request, store) => (isForApi(request) ? answerFromApi(request, store) : sword.answer(request, store)),
  };
}
