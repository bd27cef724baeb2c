import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileRoute, routeSchema } from '../../src/delivery/routing/route.ts';
import { indexOfTargets } from '../../src/delivery/routing/target-index.ts';
import { matcherOf } from '../../src/delivery/routing/target-matcher.ts';

const itemWith = (record, files: any[] = []) => ({ collection: 'main', userid: 'ada@example.edu', record, files });
const by = (details) => itemWith({ author_list: [{ last: 'Wei' }, { last: 'Byrne', ...details }] });
const funded = (funding) => itemWith({ funding_list: [funding] });
const versions = (...all) =>
  itemWith(
    {},
    all.map((articleVersion) => ({ articleVersion })),
  );
const match = (route, item) => compileRoute(routeSchema.parse(route))(item);

test.for<[string, string, any, boolean]>([
  ['affiliation', 'Universitat zu Koln', by({ affiliation: 'Physik, UNIVERSITÄT ZU KÖLN, Germany' }), true],
  ['affiliation', 'Université Paris Saclay', by({ affiliation: 'Labo de l’Universite Paris-Saclay' }), true],
  ['affiliation', 'Kings College', by({ affiliation: "King's College London" }), true],
  ['affiliation', 'Texas A and M', by({ affiliation: 'Texas A&amp;M University' }), true],
  ['affiliation', 'UCL', by({ affiliation: 'U.C.L., London' }), true],
  ['affiliation', '北京大学', by({ affiliation: '中国北京大学物理学院' }), true],
  ['affiliation', 'MIT', by({ affiliation: 'Smith College' }), false],
  ['affiliation', 'University of York', by({ affiliation: 'University of Yorkshire' }), false],
  ['affiliation', 'Oxford University', by({ affiliation: 'A Laboratory, Oxford; University of Leeds' }), false],
  ['affiliation', 'Leeds', itemWith({ editor_list: [{ last: 'Wei', affiliation: 'Leeds' }] }), true],
  ['affiliation', 'Leeds', itemWith({ ...by({}).record, editor_list: [{ last: 'Wei', affiliation: 'Leeds' }] }), false],
  ['email_domain', 'ox.ac.uk', by({ email: 'Ada@Physics.OX.ac.uk' }), true],
  ['email_domain', '@ox.ac.uk', by({ affiliation: 'Oxford. Electronic address: ada@ox.ac.uk.' }), true],
  ['email_domain', 'https://www.köln.example/', by({ email: 'ada@xn--kln-sna.example' }), true],
  ['email_domain', 'ox.ac.uk', by({ email: 'ada@fox.ac.uk' }), false],
  ['email_domain', 'ox.ac.uk', by({ email: 'ox.ac.uk@ox.ac.uk.example' }), false],
  ['email_domain', 'cs.ox.ac.uk', by({ email: 'ada@ox.ac.uk' }), false],
  ['email', 'Ada@example.org', by({ email: 'mailto:ada@example.org' }), true],
  ['email', 'ada@example.org', by({ email: 'nada@example.org' }), false],
  ['ror', 'ROR: 052GG0110', by({ ror: 'https://ror.org/052gg0110' }), true],
  ['ror', '052gg0110', by({ ror: 'https://ror.org/0524sp257' }), false],
  ['orcid', '000000021694233x', by({ orcid: 'http://orcid.org/0000-0002-1694-233X' }), true],
  ['orcid', '0000-0002-1825-0097', by({ orcid: '0000-0002-1694-233X' }), false],
  ['funder', 'wellcome', funded({ funder: 'The Wellcome Trust' }), true],
  ['funder', '100004440', funded({ funder_id: 'http://dx.doi.org/10.13039/100004440' }), true],
  ['funder', 'doi:10.13039/501100000780', funded({ funder_id: '501100000780' }), true],
  ['funder', 'ror.org/029chgv08', funded({ funder_id: '029chgv08' }), true],
  ['funder', '10.13039/100004440', funded({ funder_id: '10.13039/100004441' }), false],
  ['grant', 'ep/x012345/1', funded({ grant: 'AB-1, EP X012345 1' }), true],
  ['grant', '12345', funded({ grant: 'EP/12345/1' }), false],
  ['issn', '2049632x', itemWith({ issn: '0028-0836 (print), 2049–632X' }), true],
  ['issn', '0028-0836', itemWith({ issn: '1476-4687' }), false],
  ['article_version', 'Accepted', versions('published', 'accepted'), true],
  ['article_version', 'accepted', versions('supplement', undefined), false],
])('%s %j on %j: %s', ([name, value, item, matches]) => {
  expect(match({ [name]: value }, item) !== undefined).toBe(matches);
});

test.for([
  ['affiliation', '...'],
  ['affiliation', 'Univ(ersity)? of Bath'],
  ['ror', 'Oxford'],
  ['email_domain', 'ada@ox.ac.uk'],
  ['email', 'ox.ac.uk'],
  ['orcid', '0000-0002-1825'],
  ['funder', 'https://ror.org/nothing'],
  ['grant', '-'],
  ['issn', '280836'],
  ['article_version', 'final'],
])('the %s %j is refused by name, wherever it stands', ([name, value]) => {
  for (const route of [{ [name]: value }, [{ [name]: [value] }], { exclude: { [name]: value } }]) {
    expect(routeSchema.safeParse(route).error?.issues[0].message).toContain(`"${value}" is not`);
  }
});

test('an exclusion vetoes the item when its whole rule matches', () => {
  const item = itemWith({
    type: 'article',
    author_list: [{ affiliation: 'University of Oxford' }, { affiliation: 'Oxford Brookes University' }],
  });
  const except = (exclude) => match({ affiliation: 'Oxford', exclude }, item);
  expect(except({ affiliation: 'Oxford Brookes' })).toBeUndefined();
  expect(except([{ type: 'book' }, { affiliation: 'Brookes' }])).toBeUndefined();
  expect(except({ type: 'book', affiliation: 'Brookes' })).toEqual(['affiliation: Oxford']);
  expect(except({})).toEqual(['affiliation: Oxford']);
});

test("what matched holds nobody's address", () => {
  const route = { owner: 'ada@example.edu', email: 'ada@example.org', email_domain: 'example.org' };
  expect(match(route, by({ email: 'ada@example.org' }))).toEqual(['owner', 'email_domain: example.org', 'email']);
});

test('a matcher and the index are reused until the routing changes', async () => {
  const target = (issn) => ({ name: 'one', route: { issn }, criteria: null, followed: false });
  const [matcher, index] = [matcherOf(target('0028-0836')), await indexOfTargets([target('0028-0836')])];
  expect(matcherOf(target('0028-0836'))).toBe(matcher);
  expect(await indexOfTargets([target('0028-0836')])).toBe(index);
  const changed = await indexOfTargets([target('1476-4687')]);
  expect([index, changed].map((one) => [...one(itemWith({ issn: '1476-4687' }))])).toEqual([[], ['one']]);
});

test('the index and the matchers agree with the rules read plainly', async () => {
  const joined = (between, maxLength) =>
    fc.array(fc.constantFrom('ox', 'fox', 'ac', 'uk'), { minLength: 1, maxLength }).map((all) => all.join(between));
  const some = (one) => fc.array(one, { minLength: 1, maxLength: 2 });
  const partial = (shape) => fc.record(shape, { requiredKeys: [] });
  const issn = fc.constantFrom('0028-0836', '1476-4687', '2049-632X');
  const type = fc.constantFrom('article', 'book');
  const lists = { affiliation: some(joined(' ', 3)), email_domain: some(joined('.', 2)), issn: some(issn) };
  const conditions = { ...lists, type: some(type) };
  const rule = partial({ ...conditions, exclude: partial(conditions) });
  const target = fc.record({
    route: fc.option(fc.oneof(rule, fc.array(rule, { maxLength: 3 })), { freq: 3 }),
    criteria: fc.option(partial({ ...lists, exclude: partial(lists) }), { freq: 2 }),
    followed: fc.boolean(),
  });
  const author = fc.record({ affiliation: joined(' ', 5), email: joined('.', 3).map((host) => `ada@${host}`) });
  const record = fc.record({ type, issn, author_list: some(author) });

  const plain = {
    affiliation: (name, { author_list }) => author_list.some((one) => ` ${one.affiliation} `.includes(` ${name} `)),
    email_domain: (domain, { author_list }) =>
      author_list.some(({ email }) => email.replace('@', '.').endsWith(`.${domain}`)),
    issn: (wanted, paper) => wanted === paper.issn,
    type: (wanted, paper) => wanted === paper.type,
  };
  const results = (given, paper) =>
    Object.keys(plain).flatMap((name) => (given?.[name] ? given[name].some((one) => plain[name](one, paper)) : []));
  const vetoes = (all) => all.length > 0 && all.every(Boolean);
  const meets = (one, paper) => results(one, paper).every(Boolean) && !vetoes(results(one.exclude, paper));
  function takes({ route, criteria, followed }, paper) {
    const listed = results(criteria, paper);
    if (results(criteria?.exclude, paper).includes(true) || (listed.length > 0 && !listed.includes(true))) return false;
    return route ? [route].flat().some((one) => meets(one, paper)) : listed.length > 0 || !followed;
  }

  const seen = { taken: 0, skipped: 0 };
  await fc.assert(
    fc.asyncProperty(fc.array(target, { maxLength: 8 }), some(record), async (settings, papers) => {
      const targets: any[] = settings.map((one, at) => ({ ...one, name: `target${at}` }));
      const index = await indexOfTargets(targets);
      for (const paper of papers) {
        const item = itemWith(paper);
        const candidates = targets.filter(({ name }) => index(item).has(name));
        const taking = candidates.filter((one) => matcherOf(one)(item));
        expect(taking).toEqual(targets.filter((one) => takes(one, paper)));
        seen.taken += taking.length;
        seen.skipped += targets.length - candidates.length;
      }
    }),
    { seed: 13, numRuns: 400 },
  );
  expect(Math.min(seen.taken, seen.skipped)).toBeGreaterThan(100);
});
