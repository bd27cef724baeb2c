import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseCql, SruDiagnostic } from '../../../src/formats/sru/cql.ts';

const shown = (tree) =>
  tree.kind === 'clause'
    ? `${tree.index} ${tree.relation} "${tree.term}"`
    : `(${shown(tree.left)} ${tree.kind} ${shown(tree.right)})`;

describe('CQL', () => {
  it.each([
    ['cells', 'cql.serverchoice = "cells"'],
    ['DC.Title ANY "a \\"b\\""', 'dc.title any "a \\"b\\""'],
    ['a=1 or b>=2 AND c=and', '((a = "1" or b >= "2") and c = "and")'],
    ['a=1 not (b=2 or "or")', '(a = "1" not (b = "2" or cql.serverchoice = "or"))'],
  ])('reads %s', (query, expected) => expect(shown(parseCql(query, 10))).toBe(expected));

  it.each([
    ['"open', 10],
    ['(a', 10],
    ['a and', 10],
    ['two words', 10],
    ['a =/stem b', 20],
    ['a prox b', 39],
    ['a sortBy title', 80],
    ['a or b or c or d', 38],
    ['((((a))))', 13],
  ])('answers %s with diagnostic %i', (query, code) => {
    expect(() => parseCql(query, 3)).toThrow(expect.objectContaining({ code }));
  });

  it('reads anything as a stable tree or a diagnostic', () => {
    const piece = fc.constantFrom('a', 'and', 'not', '(', ')', '=', '<', '"b c"', '"', '/', 'any', ' ', ' ');
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        let tree;
        try {
          tree = parseCql(pieces.join(' '), 20);
        } catch (error) {
          expect(error).toBeInstanceOf(SruDiagnostic);
          return;
        }
        expect(parseCql(shown(tree), 20)).toEqual(tree);
      }),
      { seed: 7, numRuns: 500 },
    );
  });
});
