import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatNames, parseNames } from '../../src/record/names.ts';

const parts = (text, options?) =>
  parseNames(text, options).map(({ first, middle, last, suffix, corporate }) =>
    corporate ? `{${last}}` : [first, middle, last, ...(suffix ? [suffix] : [])].join('|'),
  );

it.each([
  ['Joe M Bloggs and A N Other', ['Joe|M|Bloggs', 'A|N|Other']],
  ['F W Howell, R C Cannon, N H Goddard', ['F|W|Howell', 'R|C|Cannon', 'N|H|Goddard']],
  ['F W Howell, R C Cannon', ['F|W|Howell', 'R|C|Cannon']],
  ['Howell, F; Dyhrfjeld-Johnsen, J', ['F||Howell', 'J||Dyhrfjeld-Johnsen']],
  ['Joe Bloggs, Ann Other and Jim Smith', ['Joe||Bloggs', 'Ann||Other', 'Jim||Smith']],
  ['Joe Bloggs, Ann Other, and Jim Smith', ['Joe||Bloggs', 'Ann||Other', 'Jim||Smith']],
  ['Howell, F. W., van der Berg, R., & Goddard, N.', ['F.|W.|Howell', 'R.||van der Berg', 'N.||Goddard']],
  ['Bryois J, de Leeuw CA, Grant SGN', ['J||Bryois', 'C|A|de Leeuw', 'S|G N|Grant']],
  ['Powell, WW and Yuan, C. -P.', ['W|W|Powell', 'C.-P.||Yuan']],
  ['Ludwig van Beethoven and Andrea Del Prete', ['Ludwig||van Beethoven', 'Andrea||Del Prete']],
  ['Calero Valdez, André Paul', ['André|Paul|Calero Valdez']],
  ['King, Jr., Martin Luther and Davis, Sammy, Jr', ['Martin|Luther|King|Jr.', 'Sammy||Davis|Jr']],
  ['Guy L. Steele Jr. and Henry Ford, III', ['Guy|L.|Steele|Jr.', 'Henry||Ford|III']],
  ['Smith Jr., A.; Jones, Mary Ann III', ['A.||Smith|Jr.', 'Mary|Ann|Jones|III']],
  ['{Barnes and Noble, Inc.} and ATLAS Collaboration', ['{Barnes and Noble, Inc.}', '{ATLAS Collaboration}']],
  ['Wei WANG and J. WU and Plato and bell hooks', ['Wei||WANG', 'J.||WU', '||Plato', 'bell||hooks']],
  ['Howell, F and others', ['F||Howell']],
  ['F Howell, R Cannon et al.', ['F||Howell', 'R||Cannon']],
  ['Smith, J and others and Jones, B', ['J||Smith', 'B||Jones']],
  ['Dr Joyce Brothers', ['Dr|Joyce|Brothers']],
  [' , and ; ', []],
])('reads %j', (text, expected) => {
  expect(parts(text)).toEqual(expected);
});

it('lets a comma in BibTeX follow a surname of two words', () => {
  expect(parts('Lloyd Webber, Andrew John and Tim Rice', { bibtex: true })).toEqual([
    'Andrew|John|Lloyd Webber',
    'Tim||Rice',
  ]);
});

it('writes names as the draft does, unless they would be misread', () => {
  expect(formatNames(parseNames('Bloggs, Joe M; Other, A N'))).toBe('Joe M Bloggs and A N Other');
  expect(formatNames(parseNames('Calero Valdez, A; Other, A N'))).toBe('Calero Valdez, A and Other, A N');
});

it('reads back whatever names it writes', () => {
  const word = fc.constantFrom(...'Ann J J. JK van Del and & Jr III others Team Ñet 王 a,b x;y -P. et al.'.split(' '));
  const words = (minLength) => fc.array(word, { minLength, maxLength: 3 }).map((all) => all.join(' '));
  const person = fc.oneof(
    fc.record(
      { first: words(0), middle: words(0), last: words(1), suffix: word },
      { requiredKeys: ['first', 'middle', 'last'] },
    ),
    words(1).map((last) => ({ first: '', middle: '', last, corporate: true })),
  );
  fc.assert(
    fc.property(fc.array(person, { maxLength: 4 }), (people) => {
      expect(parseNames(formatNames(people))).toEqual(people);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
