import type { Reply } from '../infra/outbound/outbound.ts';
import { ATOM_ENTRY, locationOf, readReceipt } from './receipt.ts';
import { absoluteHttpUrl } from './reply-xml.ts';
import { readStatement, statesIn } from './statement.ts';
import { type DepositState, knownState } from './states.ts';
import { readObjectStatus } from './sword3.ts';
import type { Wire } from './wire.ts';

/** What a server of any SWORD version says about one item. */
export interface ItemReport {
  readonly id?: string;
  /** Where to ask about it again: its Edit-IRI or Object-URL. */
  readonly address?: string;
  readonly title?: string;
  /** Absent when the server names no state, or one that is unfamiliar. */
  readonly state?: DepositState;
  /** The states as the server names them. */
  readonly terms: readonly string[];
  readonly message: string;
  /** Its web page, which may not be public yet. */
  readonly page?: string;
  readonly statement?: string;
}

function stated(states: Parameters<typeof knownState>[0]): Pick<ItemReport, 'state' | 'terms' | 'message'> {
  const { state, text } = knownState(states);
  return { state, terms: states.map(({ term }) => term), message: text };
}

/** Reads a receipt or a SWORD 3 status document. */
export function readItemReport(reply: Reply): ItemReport | undefined {
  const object = readObjectStatus(reply);
  if (object) return { id: object.url, address: object.url, page: object.page, ...stated(object.states) };
  const receipt = readReceipt(reply);
  if (!receipt) return undefined;
  const { id, title, links, treatment, entry } = receipt;
  const states = stated(statesIn(entry));
  const address = links.edit ?? locationOf(reply) ?? absoluteHttpUrl(id);
  const { page, statement } = links;
  return { id, address, title, page, statement, ...states, message: states.message || treatment };
}

/** Takes the address of a receipt, a statement or a SWORD 3 object. */
export async function fetchItemReport(url: string, wire: Wire): Promise<ItemReport> {
  // EPrints sends a web page unless it is asked for Atom.
  const accept = `${ATOM_ENTRY}, application/atom+xml;q=0.9, application/json;q=0.8, application/rdf+xml;q=0.7`;
  const readStates = (reply: Reply): ItemReport | undefined => {
    const statement = readStatement(reply);
    return statement && stated(statement.states);
  };
  const report = await wire.read(url, accept, (reply) => {
    const bare = readStates(reply);
    // Any feed reads as a statement, but only one with a state is about an item.
    return readItemReport(reply) ?? (bare?.terms.length ? bare : undefined);
  });
  if (report.terms.length > 0 || !report.statement) return report;
  return { ...report, ...(await wire.read(report.statement, 'application/atom+xml, application/rdf+xml', readStates)) };
}
