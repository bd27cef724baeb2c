import type { Funding } from '../../record/funding.ts';
import { doiOf, normalRor } from '../../record/identifiers.ts';
import { UnreadableEntry } from '../list-errors.ts';
import { childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { attributeOf, plainText, without } from './jats-text.ts';

type Funder = Omit<Funding, 'grant'>;

/** The names in JATS, and in the two generations of NLM's DTD before it. */
const FUNDERS = new Set(['funding-source', 'support-source', 'contract-sponsor', 'grant-sponsor']);
const GRANTS = new Set(['award-id', 'contract-num', 'grant-num']);
const NO_FUNDER: Funder = { funder: '', funder_id: '' };
const MOST_GRANTS = 2000;

/** One element for each grant. Funding that is only described in a sentence, with no tags, is not guessed at. */
export function fundingIn(meta: XmlNode): Funding[] {
  const awards = descendantsOf(meta, 'award-group');
  const holders = awards.length > 0 ? awards : [meta, ...descendantsOf(meta, 'funding-statement')];
  const distinct = new Map<string, Funding>();
  for (const holder of holders) {
    for (const funding of grantsIn(holder)) {
      if (Object.values(funding).some(Boolean)) distinct.set(JSON.stringify(funding), funding);
      if (distinct.size > MOST_GRANTS) throw new UnreadableEntry(`it has more than ${MOST_GRANTS} grants`);
    }
  }
  return [...distinct.values()];
}

/** A grant belongs to the funder that its `rid` names, else to the last one before it, else to the first. */
function grantsIn(holder: XmlNode): Funding[] {
  const parts = childrenOf(holder);
  const funders = new Map(parts.filter(({ name }) => FUNDERS.has(name)).map((node) => [node, funderOf(node)]));
  const byId = new Map([...funders].map(([node, funder]) => [attributeOf(node, 'id'), funder]));
  byId.delete('');
  const withoutGrant = new Set(funders.values());
  let [latest = NO_FUNDER] = withoutGrant;
  const grants = parts.flatMap((node) => {
    latest = funders.get(node) ?? latest;
    const grant = GRANTS.has(node.name) && plainText(node);
    if (!grant) return [];
    const funder = byId.get(attributeOf(node, 'rid')) ?? latest;
    withoutGrant.delete(funder);
    return [{ ...funder, grant }];
  });
  return [...grants, ...[...withoutGrant].map((funder) => ({ ...funder, grant: '' }))];
}

function funderOf(source: XmlNode): Funder {
  const isIdentifier = (node: XmlNode): boolean =>
    node.name === 'named-content' && /id(?:entifier)?$|doi|fundref|ror/.test(attributeOf(node, 'content-type'));
  const tagged = [...descendantsOf(source, 'institution-id'), ...childrenOf(source).filter(isIdentifier)];
  const identifiers = [...tagged.map(textOf), source.attributes['href'] ?? ''];
  const funderDoi = identifiers.map((doi) => doiOf({ doi })).find((doi) => doi.startsWith('10.13039/'));
  const institutions = descendantsOf(source, 'institution').map(plainText);
  return {
    funder: institutions.join(', ') || plainText(without(source, isIdentifier)),
    funder_id: funderDoi ? `https://doi.org/${funderDoi}` : (identifiers.map(normalRor).find(Boolean) ?? ''),
  };
}
