import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const filesIn = (folder: string, suffix: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(suffix))
    .map((name) => join(folder, name));
const read = (path: string) => readFileSync(path, 'utf8');
const pages = filesIn('docs', '.md');

/** The file store's four suffixes are added to a name at run time. */
function settingsIn(text: string) {
  const names = text.match(/\bOFFPRINT_[A-Z_]+/g) ?? [];
  return [...new Set(names.map((name) => name.replace(/(?<=FILE_STORE)_.*/, '')))].sort();
}

test('the page of settings names exactly those that the source reads', () => {
  expect(settingsIn(read('docs/settings.md'))).toEqual(settingsIn(filesIn('src', '.ts').map(read).join()));
});

test('the README leads to every page', () => {
  expect(pages.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test.each(['README.md', ...pages])('the links in %s lead to files and headings that exist', (page) => {
  const anchorsOf = (path: string) =>
    (read(path).match(/^#+ .*/gm) ?? []).map((heading) =>
      heading
        .replace(/^#+ |\]\(.*?\)|[^\w -]/g, '')
        .replaceAll(' ', '-')
        .toLowerCase(),
    );
  const broken = [...read(page).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
