/* Invenio refuses a standard number whose check digit is wrong, so such a number is left out. */

function digitsOf(text: string): number[] {
  return (text.toUpperCase().match(/[\dX]/g) ?? []).map((digit) => (digit === 'X' ? 10 : Number(digit)));
}

function weightedSum(text: string, weight: (at: number) => number): number {
  return digitsOf(text).reduce((sum, digit, at) => sum + digit * weight(at), 0);
}

export function isIssn(text: string): boolean {
  return /^\d{4}-?\d{3}[\dX]$/i.test(text) && weightedSum(text, (at) => 8 - at) % 11 === 0;
}

export function isIsbn(text: string): boolean {
  const bare = text.replace(/[- ]/g, '');
  if (/^\d{9}[\dX]$/i.test(bare)) return weightedSum(bare, (at) => 10 - at) % 11 === 0;
  return /^97[89]\d{10}$/.test(bare) && weightedSum(bare, (at) => (at % 2 ? 3 : 1)) % 10 === 0;
}

export function isOrcid(text: string): boolean {
  return /^000[09]-(?:\d{4}-){2}\d{3}[\dX]$/.test(text) && weightedSum(text, (at) => 2 ** (15 - at)) % 11 === 1;
}
