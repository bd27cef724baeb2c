import { expect, test } from 'vitest';
import { recogniseLicence, standardLicence } from '../../src/record/licences.ts';

const SPELLINGS = {
  'CC-BY': ['CC-BY', 'cc by', 'ccby', 'cc_by', 'Creative Commons Attribution License', 'Published CC BY 2019'],
  'CC-BY-3.0': ['CC BY 3.0', 'Creative Commons Attribution 3.0 Unported', 'Under CC BY 3.0 in all countries'],
  'CC-BY-4.0': [
    'Creative Commons Attribution 4.0 International',
    'Attribution 4.0 International (CC BY 4.0)',
    'http://creativecommons.org/licenses/by/4.0/legalcode',
    'https://creativecommons.org/licenses/by/4.0/deed.de',
    'https://spdx.org/licenses/CC-BY-4.0.html',
    'Creative Commons Attribution Licence v4.0',
    'CC‑BY\u00a04.0',
  ],
  'CC-BY-NC-4.0': ['cc_by_nc_4', 'Creative Commons Attribution-Non-Commercial 4.0', 'CC BY-NC 4.0 license'],
  'CC-BY-NC-ND-4.0': [
    'Attribution-NonCommercial-NoDerivs 4.0',
    'An open access article under the CC BY-NC-ND license (http://creativecommons.org/licenses/by-nc-nd/4.0/).',
  ],
  'CC-BY-NC-SA-3.0-DE': ['https://creativecommons.org/licenses/by-nc-sa/3.0/de/deed.en', 'CC BY-NC-SA 3.0 Germany'],
  'CC-BY-3.0-IGO': ['CC BY 3.0 IGO'],
  'CC0-1.0': ['CC0', 'CC Zero', 'cc_public_domain', 'http://creativecommons.org/publicdomain/zero/1.0/'],
  'CC-PDM-1.0': ['https://creativecommons.org/publicdomain/mark/1.0/'],
  'arXiv-nonexclusive-distrib': [
    'http://arxiv.org/licenses/nonexclusive-distrib/1.0/',
    'arXiv.org perpetual, non-exclusive license',
  ],
  'OGL-UK': ['OGL', 'Open Government Licence'],
  'OGL-UK-3.0': ['OGL v3', 'http://www.nationalarchives.gov.uk/doc/open-government-licence/version/3/'],
  MIT: ['The MIT License', 'https://opensource.org/licenses/MIT'],
  'Apache-2.0': ['Apache License, Version 2.0', 'https://www.apache.org/licenses/LICENSE-2.0'],
  'BSD-3-Clause': ['BSD 3-Clause "New" or "Revised" License', '3-clause BSD'],
  GPL: ['cc_gnu_gpl'],
  'GPL-3.0': ['GPLv3', 'https://www.gnu.org/licenses/gpl-3.0.en.html'],
  'LGPL-2.1-or-later': ['LGPL-2.1+', 'GNU Lesser General Public License v2.1 or later'],
  'ODbL-1.0': ['https://opendatacommons.org/licenses/odbl/1.0/'],
};

test.each(Object.entries(SPELLINGS))('%s is recognised however it is written', (id, spellings) => {
  for (const text of spellings) expect.soft(recogniseLicence(text)?.id, text).toBe(id);
  const { name, url } = recogniseLicence(id)!;
  for (const text of [id, name, url ?? id]) expect.soft(standardLicence(text), text).toBe(id);
});

test('a licence without a version has no address', () => {
  expect(recogniseLicence('CC-BY')).toEqual({ id: 'CC-BY', name: 'Creative Commons Attribution', url: undefined });
});

test.each([
  'All rights reserved',
  'Copyright MIT Press',
  'CC BY 4.0 or CC BY-NC 4.0',
  'CC BY 3.0, later CC BY 4.0',
  'Not licensed under CC BY 4.0',
  'CC BY 5.0',
  'CC BY-ND-SA 4.0',
  'Attribution required',
  'https://www.elsevier.com/tdm/userlicense/1.0/',
])('"%s" is kept as text', (text) => expect(standardLicence(text)).toBe(text));
