import { organisationNamed, parseName, personNamed } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import { orcidIn } from '../crosswalk/person-text.ts';
import { UnreadableEntry } from '../list-errors.ts';
import { childOf, childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { type Affiliation, affiliationFinder } from './affiliations.ts';
import { emailsOf } from './emails.ts';
import { attributeOf, childText, plainText, without } from './jats-text.ts';

const GROUP_NAMES = ['collab', 'collab-name'];
const NOT_PART_OF_NAME = new Set(['aff', 'aff-alternatives', 'address', 'email', 'role', 'bio', 'author-comment']);

/**
 * The authors in the byline. The members of a group author are not among them, but the group has their affiliations, so
 * that the paper reaches their institutions. `room` is how many characters all the affiliations may take.
 */
export function authorsOf(meta: XmlNode, room: number): Person[] {
  const authors = childrenOf(meta, 'contrib-group').flatMap((group) =>
    childrenOf(group, 'contrib').flatMap((contrib) => {
      const person = isAuthor(contrib, group) && personIn(contrib);
      return person ? [{ contrib, group, person }] : [];
    }),
  );
  const emails = emailsOf(meta, authors);
  const find = affiliationFinder(meta);
  let used = 0;
  // A small file can give thousands of authors thousands of affiliations each.
  const affiliationsOf = (contrib: XmlNode, group: XmlNode): readonly Affiliation[] => {
    const found = find(contrib, group);
    for (const { text } of found) used += text.length + 1;
    if (used > room) throw new UnreadableEntry(`its authors' affiliations are larger than the limit of ${room} bytes`);
    return found;
  };
  return authors.map((author) => {
    const { contrib, group, person } = author;
    const ofMembers = descendantsOf(contrib, 'contrib-group').flatMap((members) =>
      childrenOf(members, 'contrib').flatMap((member) => affiliationsOf(member, members)),
    );
    const affiliations = [...affiliationsOf(contrib, group), ...ofMembers];
    const details = {
      orcid: orcidOf(contrib),
      email: emails.get(author),
      affiliation: [...new Set(affiliations.map(({ text }) => text))].filter(Boolean).join('; '),
      ror: affiliations.find(({ ror }) => ror)?.ror,
    };
    return { ...person, ...Object.fromEntries(Object.entries(details).filter(([, text]) => text)) };
  });
}

/** A journal's editors are contributors too, and some publishers list a group's members in a `contrib-group` of their own. */
function isAuthor(contrib: XmlNode, group: XmlNode): boolean {
  const kind = attributeOf(group, 'content-type');
  if (/collab|member|investigator/.test(kind)) return false;
  const role = attributeOf(contrib, 'contrib-type');
  return role ? /^(?:aut|(?:corresponding[ -]|co-?)?authors?|corresp)$/.test(role) : !/edit|review|section/.test(kind);
}

function personIn(contrib: XmlNode): Person | undefined {
  const wrappers = ['name-alternatives', 'collab-alternatives', 'collab-wrap'].map((name) => childOf(contrib, name));
  const forms = [contrib, ...wrappers, childOf(wrappers[2], 'collab-name-alternatives')].flatMap((each) =>
    childrenOf(each),
  );
  const name = forms.find((form) => form.name === 'name') ?? forms.find((form) => form.name === 'string-name');
  if (name) return personOfName(name);
  const group = forms.find((form) => GROUP_NAMES.includes(form.name));
  const text = group && plainText(without(group, (child) => NOT_PART_OF_NAME.has(child.name)));
  return text ? organisationNamed(text) : undefined;
}

function personOfName(name: XmlNode): Person | undefined {
  const [surname, given] = [childText(name, 'surname'), childText(name, 'given-names')];
  if (surname) return personNamed(surname, given, childText(name, 'suffix'));
  return given ? personNamed(given, '') : parseName(plainText(name));
}

/** Before `contrib-id` existed, the iD was given as a link. */
function orcidOf(contrib: XmlNode): string | undefined {
  return childrenOf(contrib)
    .filter(({ name }) => ['contrib-id', 'uri', 'ext-link'].includes(name))
    .map((node) => [...Object.values(node.attributes), textOf(node)].join(' ').toUpperCase())
    .filter((text) => text.includes('ORCID'))
    .map((text) => orcidIn(text.replace(/\b(\d{4})(\d{4})(\d{4})(\d{3}[\dX])\b/, '$1-$2-$3-$4')))
    .find(Boolean);
}
