import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sharedOffprint } from '../delivery/scene.ts';
import { entriesIn } from '../formats/lists/lists.ts';
import { eventually } from '../support/eventually.ts';
import { ROUTER_PACKAGING } from '../support/jats.ts';
import { sharedPath } from '../support/shared.ts';
import { named, pdf, zipOf } from '../sword-server/packages.ts';
import { speak, V2 } from '../sword-server/speak.ts';

const FOLDER = sharedPath('samples/services/jats');
const sample = (name: string) => readFileSync(`${FOLDER}/${name}`);

function person(name: string, affiliations: string[], details = {}) {
  const [first, ...rest] = name.split(' ');
  return {
    first,
    middle: rest.slice(0, -1).join(' '),
    last: rest.at(-1),
    affiliation: affiliations.join('; '),
    ...details,
  };
}
const funder = (name: string, id: string, grant?: string) => ({
  funder: name,
  funder_id: `https://doi.org/10.13039/${id}`,
  grant,
});
const between = (start: string, end: string) => expect.stringMatching(new RegExp(`^${start}.+${end}\\.$`));

const email = 'person1@example.org';
const medicine = (unit: string) => `${unit}, Stanford University School of Medicine, Stanford, United States`;
const [PATHOLOGY, GENETICS] = ['Department of Pathology', 'Department of Genetics'].map(medicine);
const COMPUTING = 'Department of Computer Science, Stanford University, Stanford, United States';
const NPL = 'Biotechnology Department, National Physical Laboratory, SW1 5EY, Teddington, UK';
const BIOENGINEERING =
  'Department of Bioengineering, Stanford University, Stanford, California, United States of America';
const E_DA = 'Department of Medical Imaging, E-Da Hospital, I-Shou University, Kaohsiung, Taiwan';
const NTU =
  'Department of Medical Imaging, National Taiwan University Hospital and National Taiwan University College of Medicine. Taipei, Taiwan';
const PLOS = {
  language: 'en',
  license: 'CC-BY-4.0',
  publisher: 'Public Library of Science',
  address: 'San Francisco, CA USA',
};

/** Model-labelled, by reading each file's front matter. */
// prettier-ignore
const EXPECTED: Record<string, object> = {
  'elife.xml': {
    title: 'Constraint and divergence of global gene expression in the mammalian embryo',
    author_list: [
      person('Noah Spies', [PATHOLOGY, GENETICS]),
      person('Cheryl L Smith', [PATHOLOGY, GENETICS]),
      person('Jesse M Rodriguez', [COMPUTING, medicine('Biomedical Informatics Program')]),
      person('Julie C Baker', [GENETICS]),
      person('Serafim Batzoglou', [COMPUTING]),
      person('Arend Sidow', [PATHOLOGY, GENETICS], { email }),
    ],
    abstract: between('The effects of genetic', 'phenotypic variation'),
    keywords: 'allele-specific expression, quantitative trait loci, parental effects, gene expression, mouse',
    journal: 'eLife', issn: '2050-084X', publisher: 'eLife Sciences Publications, Ltd', volume: '4', pages: 'e05538',
    year: '2015', month: 'apr', day: '14', date_accepted: '2015-04-13', doi: '10.7554/eLife.05538', license: 'CC-BY-4.0',
    funding_list: [
      funder('National Institutes of Health (NIH)', '100000002', 'R01GM103787'),
      funder('Burroughs Wellcome Fund (BWF)', '100000861'),
      funder('National Institutes of Health (NIH)', '100000002', 'T32 HG000044'),
    ],
  },
  'europepmc.xml': {
    title: 'The elusive nature and diagnostics of misfolded Aβ oligomers',
    author_list: [
      person('Eleonora Cerasoli', [NPL]),
      person('Maxim G. Ryadnov', [NPL]),
      person('Brian M. Austen', ["Basic Medical Sciences, St. George's University of London, EH106KL, London, UK"], { email }),
    ],
    abstract: between('Amyloid-beta \\(Aβ\\)', 'Aβ oligomers'),
    keywords: "Aβ oligomers, neurodegeneration, protein misfolding, fibrillogenesis, Alzheimer's disease",
    journal: 'Frontiers in Chemistry', issn: '2296-2646', publisher: 'Frontiers Media S.A.', volume: '3', pages: '17',
    year: '2015', month: 'mar', day: '19', date_accepted: '2015-02-24',
    doi: '10.3389/fchem.2015.00017', pmcid: 'PMC4365737', license: 'CC-BY-4.0',
  },
  // Its two grants are only mentioned in a sentence.
  'plos-2.xml': {
    title: 'Liquid-handling Lego robots and experiments for STEM education and research',
    author_list: [
      person('Lukas C. Gerber', [BIOENGINEERING]),
      person('Agnes Calasanz-Kaiser', ['Isaac Newton Graham Middle School, Mountain View, California, United States of America']),
      person('Luke Hyman', ['MYP Dresden International School, Dresden, Germany']),
      person('Kateryna Voitiuk', ['University of California Santa Cruz, Santa Cruz, California, United States of America']),
      person('Uday Patil', ['Georgia Institute of Technology, Atlanta, Georgia, United States of America']),
      person('Ingmar H. Riedel-Kruse', [BIOENGINEERING], { email, orcid: '0000-0002-6068-5561' }),
    ],
    abstract: between('Liquid-handling robots', 'education and research'),
    ...PLOS, journal: 'PLOS Biology', issn: '1544-9173, 1545-7885', volume: '15', number: '3', pages: 'e2001413',
    year: '2017', month: 'mar', day: '21', doi: '10.1371/journal.pbio.2001413',
  },
  'plos-orcid-collab.xml': {
    title: 'Reproducibility of Brain Morphometry from Short-Term Repeat Clinical MRI Examinations: A Retrospective Study',
    author_list: [
      person('Chung-Yi Yang', [E_DA, NTU], { orcid: '0000-0003-1697-8823' }),
      person('Hon-Man Liu', [NTU], { email }),
      person('Shan-Kai Chen', ['Center for Dynamical Biomarkers and Translational Medicine, National Central University, Chungli, Taiwan']),
      person('Ya-Fang Chen', [NTU]),
      person('Chung-Wei Lee', [NTU]),
      person('Lee-Ren Yeh', [E_DA, 'Department of Medical Imaging and Radiological Sciences, I-Shou University, Kaohsiung, Taiwan']),
    ],
    abstract: between('Purpose: To assess.+\\. Results: The', 'retrospective reviewing'),
    ...PLOS, journal: 'PLOS ONE', issn: '1932-6203', volume: '11', number: '1', pages: 'e0146913',
    year: '2016', month: 'jan', day: '26', date_accepted: '2015-12-23', doi: '10.1371/journal.pone.0146913',
    funding_list: [
      funder('Ministry of Science and Technology, Taiwan', '501100004663', 'MOST 103-2911-I-008-001'),
      funder('Ministry of Science and Technology, Taiwan', '501100004663', '102-2314-B-650-009-MY3'),
      funder('E-Da Hospital', '501100004738', 'EDPJ103068'),
    ],
  },
  'elife-fragment-ror-affiliation.xml': {
    doi: '10.7554/eLife.75374',
    author_list: [{
      first: '', middle: '', last: 'the PRACTICAL consortium', corporate: true, ror: 'https://ror.org/043jzw605',
      affiliation: expect.stringMatching(
        /^The Institute of Cancer Research, London, United Kingdom; Royal Marsden.+; Translational.+Adelaide.+Stockholm, Sweden$/,
      ),
    }],
  },
  'elife-fragment-ror-funder.xml': {
    funding_list: [
      { funder: 'National Institutes of Health', funder_id: 'https://ror.org/01cwqze88', grant: 'DA037327' },
      { funder: 'Czech Science Foundation', funder_id: 'https://ror.org/01pv73b02', grant: '10.13039/501100001824' },
      { funder: 'eLife Sciences', grant: '00000000001' },
    ],
  },
};

it.each(readdirSync(FOLDER))('%s gives every field of its front matter, and no other', async (name) => {
  const [{ fields, warnings }, ...others] = await entriesIn(sample(name));
  const { refid: _refid, author: _author, ...record } = fields;
  expect(record).toEqual({ type: 'article', ...EXPECTED[name] });
  expect([warnings, others]).toEqual([undefined, []]);
});

describe("a publisher's feed", () => {
  const { offprint, scene } = sharedOffprint();
  // Cambridge and Rutgers are where two of the editors work, and Granada is where a reviewer does.
  const ROUTES: [route: object, samples: string[]][] = [
    [{ affiliation: ['Stanford University', 'Rutgers University'] }, ['elife.xml', 'plos-2.xml']],
    [
      [{ ror: '043jzw605' }, { affiliation: ['National Physical Laboratory', 'University of Cambridge'] }],
      ['elife-fragment-ror-affiliation.xml', 'europepmc.xml'],
    ],
    [
      [
        { funder: ['10.13039/501100004738', 'Czech Science Foundation'] },
        { email_domain: 'ample.org' },
        { affiliation: 'University of Granada' },
      ],
      ['elife-fragment-ror-funder.xml', 'plos-orcid-collab.xml'],
    ],
  ];

  it('reaches exactly the right ones of three targets', async () => {
    const targets = await Promise.all(ROUTES.map(([route]) => scene(onTestFinished, 'eprints', {}, { route })));
    const publisher = speak(await offprint().account());
    const items = new Map<string, number>();
    for (const name of readdirSync(FOLDER)) {
      const headers = { ...named('article.zip'), packaging: ROUTER_PACKAGING };
      const reply = await publisher.post(V2, zipOf({ [name]: sample(name), 'article.pdf': pdf() }), headers);
      items.set(name, (await publisher.item(reply)).repo_submissionid);
    }
    for (const [at, { planned, deliveryOf, remote }] of targets.entries()) {
      const [, samples] = ROUTES[at];
      await planned();
      const titles = samples.flatMap((name) => (EXPECTED[name] as { title?: string }).title ?? []);
      await eventually(async () => {
        const routed: string[] = [];
        for (const [name, item] of items) if (await deliveryOf(item)) routed.push(name);
        expect(routed).toEqual(samples);
        // The two fragments have no title to be known by.
        const arrived = remote.items().filter(({ title }) => titles.includes(title));
        expect(arrived.map(({ files }) => Object.keys(files))).toEqual(titles.map(() => ['article.pdf']));
      });
    }
  });
});
