import { groupBy } from '../../infra/group-by.ts';
import { displayName, givenNames, type Person } from '../../record/people.ts';
import { lettersIn } from './letters.ts';

const DETAILS = ['orcid', 'email', 'affiliation', 'ror'] as const;

/** Ways to recognise a person in another version of a list, the surest first. */
const IDENTITIES: readonly ((person: Person, position: number) => string | undefined)[] = [
  (person) => lettersIn(displayName(person)),
  ({ orcid }) => orcid,
  (person) => `${lettersIn(person.last)} ${lettersIn(person.first).slice(0, 1)}`,
  (person) => lettersIn(displayName(person).split(' ').sort().join()),
  // A corrected surname keeps its place, its given names and its beginning or its end.
  (person, position) => `${position} ${givenNames(person)} ${lettersIn(person.last).slice(0, 2)}`,
  (person, position) => `${position} ${givenNames(person)} ${lettersIn(person.last).slice(-3)}`,
];

/**
 * Makes in `ours` the change that turned `before` into `after`. The other people stay exactly as they are, with any
 * details that the target never had. So do people whom the target never listed.
 */
export function editPeople(ours: readonly Person[], before: readonly Person[], after: readonly Person[]): Person[] {
  const [formerOf, ownOf] = [pairUp(after, before), pairUp(before, ours)];
  const listed = new Set(ownOf.values());
  const unlisted = ours.filter((person) => !listed.has(person));
  const newcomers = pairUp(
    after.filter((person) => !formerOf.has(person)),
    unlisted,
  );
  const edited = after.flatMap((person) => {
    const former = formerOf.get(person);
    const own = former ? ownOf.get(former) : newcomers.get(person);
    // The target made this entry from something else of ours, such as a collaboration.
    if (former && !own) return displayName(former) === displayName(person) ? [] : [{ own, person }];
    return [{ own, person: own ? editPerson(own, former ?? own, person) : person }];
  });

  // The target may list people in another order than we do, so ours stands unless the curator moved someone.
  const places = new Map([...before.entries(), ...ours.entries()].map(([place, person]) => [person, place]));
  const placeOf = (person: Person | undefined): number => (person && places.get(person)) ?? -1;
  const formerPlaces = after.map((person) => placeOf(formerOf.get(person))).filter((place) => place >= 0);
  const isReordered = formerPlaces.some((place, at) => place < (formerPlaces[at - 1] ?? 0));
  const known = edited.filter(({ own }) => own).sort((a, b) => placeOf(a.own) - placeOf(b.own));
  const people = edited.map((entry) => (entry.own && !isReordered ? (known.shift() ?? entry) : entry).person);
  const found = new Set(newcomers.values());
  for (const person of unlisted.filter((one) => !found.has(one)))
    people.splice(person === ours.at(-1) ? people.length : placeOf(person), 0, person);
  return people;
}

/** A detail that is no longer shown is kept, because a public view hides addresses. */
function editPerson(own: Person, before: Person, after: Person): Person {
  const details = DETAILS.filter((part) => after[part] && after[part] !== before[part] && !isMarker(after[part]));
  const { suffix: _suffix, ...unsuffixed } = own;
  const { first, middle, last, suffix } = after;
  const named =
    displayName(before) === displayName(after) && before.last === last
      ? own
      : { ...unsuffixed, first, middle, last, ...(suffix && { suffix }) };
  return { ...named, ...Object.fromEntries(details.map((part) => [part, after[part]])) };
}

function isMarker(text: string): boolean {
  return text.startsWith('urn:uuid:');
}

/** For each of `people`, who they are among `others`. Namesakes are told apart by their order. */
function pairUp(people: readonly Person[], others: readonly Person[]): Map<Person, Person> {
  const pairs = new Map<Person, Person>();
  for (const identityOf of IDENTITIES) {
    const paired = new Set(pairs.values());
    const free = groupBy(
      [...others.entries()].filter(([, other]) => !paired.has(other)),
      ([position, other]) => identityOf(other, position),
    );
    for (const [position, person] of people.entries()) {
      const identity = pairs.has(person) ? undefined : identityOf(person, position);
      const [, other] = (identity && free.get(identity)?.shift()) || [];
      if (other) pairs.set(person, other);
    }
  }
  return pairs;
}
