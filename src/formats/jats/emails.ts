import { givenNames, type Person } from '../../record/people.ts';
import { titleKey } from '../../record/titles.ts';
import { childOf, childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { idsCitedBy } from './affiliations.ts';
import { attributeOf, without } from './jats-text.ts';

export interface Author {
  readonly contrib: XmlNode;
  readonly person: Person;
}

interface Address {
  readonly email: string;
  /** The text between this address and the next, where a note says whose it is. */
  readonly after: string;
}

const EMAIL = /^[^\s@]{1,100}@[^\s@.]{1,63}(?:\.[^\s@.]{1,63}){1,8}$/;
/** Every address in a note is compared with every author who cites it. */
const MOST_ADDRESSES = 50;

/** Each author's e-mail address: the one inside `contrib`, else theirs in a note on correspondence. */
export function emailsOf(meta: XmlNode, authors: readonly Author[]): Map<Author, string> {
  const emails = new Map<Author, string>();
  const citing = new Map<string, Author[]>();
  for (const author of authors) {
    const [own] = addressesIn(without(author.contrib, ({ name }) => name === 'contrib-group'));
    if (own) emails.set(author, own.email);
    for (const id of new Set(idsCitedBy(author.contrib))) {
      if (!citing.has(id)) citing.set(id, []);
      citing.get(id)?.push(author);
    }
  }
  const corresponding = authors.filter(({ contrib }) => attributeOf(contrib, 'corresp') === 'yes');
  const notes = childrenOf(childOf(meta, 'author-notes')).map((note) => ({ note, addresses: addressesIn(note) }));
  for (const { note, addresses } of notes.filter((each) => each.addresses.length > 0).slice(0, MOST_ADDRESSES)) {
    const candidates = citing.get(note.attributes['id'] ?? '') ?? (note.name === 'corresp' ? corresponding : []);
    for (const [email, owner] of owners(addresses.slice(0, MOST_ADDRESSES), candidates))
      if (!emails.has(owner)) emails.set(owner, email);
  }
  return emails;
}

/** Where several authors share a note, an address goes only to the one whom its initials or its spelling point to. */
function owners(addresses: readonly Address[], candidates: readonly Author[]): [string, Author][] {
  const names = candidates.map((author) => ({
    author,
    initials: titleKey(`${givenNames(author.person)} ${author.person.last}`).replace(/(\S)\S* ?/gu, '$1'),
    surname: letters(author.person.last),
  }));
  return addresses.flatMap(({ email, after }): [string, Author][] => {
    const label = letters(/^\s*\(([^)]{1,30})\)/.exec(after)?.[1] ?? '');
    const mailbox = letters(email.slice(0, email.indexOf('@')));
    const [match] =
      [
        names,
        names.filter(({ initials }) => label && initials === label),
        names.filter(({ surname }) => surname && mailbox.includes(surname)),
      ].find((matches) => matches.length === 1) ?? [];
    return match ? [[email, match.author]] : [];
  });
}

function letters(text: string): string {
  return titleKey(text).replaceAll(' ', '');
}

/** Publishers send blank `email` elements, and addresses that are split over two of them. */
function addressesIn(parent: XmlNode): Address[] {
  const addresses = new Map<XmlNode, string>();
  const elements = descendantsOf(parent, 'email').filter(textOf);
  for (const [at, node] of elements.entries()) {
    const [text = '', next = ''] = elements.slice(at, at + 2).map((each) => textOf(each).replace(/^mailto:/i, ''));
    const email = [text + next, text].find((candidate) => EMAIL.test(candidate));
    if (email) addresses.set(node, email);
  }
  const following = new Map<XmlNode, string>();
  for (const { content } of [parent, ...descendantsOf(parent, 'p')]) {
    for (const [at, child] of content.entries()) {
      const next = content[at + 1];
      if (typeof child !== 'string' && typeof next === 'string') following.set(child, next);
    }
  }
  return [...addresses].map(([node, email]) => ({ email, after: following.get(node) ?? '' }));
}
