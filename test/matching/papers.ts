export const sparse = { title: 'Tidal mixing in shallow estuaries', author: 'Byrne, Ada and Müller, Bob', year: 2021 };

export const article = {
  ...sparse,
  type: 'article',
  journal: 'Journal of Physical Oceanography',
  volume: '51',
  number: '4',
  pages: '1041--1056',
};

export const preprint = { ...sparse, type: 'article', year: 2020, journal: 'arXiv preprint arXiv:2003.01234' };

export const editorial = { ...article, title: 'Editorial', author: 'Li, Wei', pages: '' };

export const chapter = {
  type: 'incollection',
  title: 'Reproductive physiology of the male',
  author: 'Byrne, Ada',
  booktitle: 'Marine mammals',
  year: 2019,
  pages: '10-31',
  doi: '10.5555/book',
};
