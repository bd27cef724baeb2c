import { type Answer, page, type Received } from './remote-store.ts';

type Fields = Record<string, string | string[]>;

const escaped = (text: string) => text.replace(/[<&]/g, (special) => (special === '<' ? '&lt;' : '&amp;'));
const stamp = (date: Date) => `${date.toISOString().slice(0, 19)}Z`;

/** The OAI-PMH service of a repository, with records that were there before Offprint was. */
export class OaiService {
  readonly path: string;
  pageSize = 2;
  granularity = 'YYYY-MM-DDThh:mm:ssZ';
  /** Tokens that were given out under another value have expired. */
  epoch = 1;
  /** May replace the answer to a request. */
  interfere: (query: URLSearchParams, answer: Answer) => Answer | undefined = () => undefined;
  readonly #records = new Map<string, { fields: Fields | undefined; changedAt: Date }>();

  constructor(path = '/cgi/oai2') {
    this.path = path;
  }

  /** Adds or changes a record, given as Dublin Core. */
  put(id: number | string, fields: Fields, changedAt = new Date()) {
    this.#records.set(String(id), { fields, changedAt });
  }

  remove(id: number | string) {
    this.#records.set(String(id), { fields: undefined, changedAt: new Date() });
  }

  answer({ query }: Received, base: string): Answer {
    const body = `<?xml version="1.0" encoding="UTF-8"?><OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">
      <responseDate>${stamp(new Date())}</responseDate><request>${base}${this.path}</request>${this.#body(query, base)}</OAI-PMH>`;
    const answer = query.has('verb') ? { status: 200, type: 'text/xml', body } : page(400, 'Bad Request');
    return this.interfere(query, answer) ?? answer;
  }

  #body(query: URLSearchParams, base: string) {
    const verb = query.get('verb');
    if (verb === 'Identify')
      return `<Identify><deletedRecord>persistent</deletedRecord><granularity>${this.granularity}</granularity></Identify>`;
    if (verb === 'ListMetadataFormats')
      return '<ListMetadataFormats><metadataFormat><metadataPrefix>oai_dc</metadataPrefix></metadataFormat></ListMetadataFormats>';
    const [epoch, offset, from] = query.get('resumptionToken')?.split('/') ?? [this.epoch, 0, query.get('from') ?? ''];
    if (Number(epoch) !== this.epoch) return '<error code="badResumptionToken">Expired</error>';
    if (String(from).length > this.granularity.length) return '<error code="badArgument">Wrong granularity</error>';
    const matching = [...this.#records].filter(([, { changedAt }]) => stamp(changedAt) >= String(from));
    if (matching.length === 0) return '<error code="noRecordsMatch">No items match</error>';
    const end = Number(offset) + this.pageSize;
    const records = matching.slice(Number(offset), end).map(([id, { fields, changedAt }]) => {
      const header = `<header${fields ? '' : ' status="deleted"'}><identifier>oai:repository.example:${id}</identifier>
        <datestamp>${stamp(changedAt).slice(0, this.granularity.length)}</datestamp></header>`;
      if (!fields) return `<record>${header}</record>`;
      const elements = [
        ['relation', `${base}/id/eprint/${id}/`],
        ['identifier', `${base}/id/eprint/${id}/`],
        ...Object.entries(fields),
      ].flatMap(([name, values]) => [values].flat().map((value) => `<dc:${name}>${escaped(value)}</dc:${name}>`));
      return `<record>${header}<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"
        xmlns:dc="http://purl.org/dc/elements/1.1/">${elements.join('')}</oai_dc:dc></metadata></record>`;
    });
    const token = end < matching.length ? `${this.epoch}/${end}/${from}` : '';
    return `<ListRecords>${records.join('')}<resumptionToken completeListSize="${matching.length}">${token}</resumptionToken></ListRecords>`;
  }
}
