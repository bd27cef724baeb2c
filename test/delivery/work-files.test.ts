import { expect, it } from 'vitest';
import { chooseFiles } from '../../src/delivery/content/work-files.ts';

const file = (name: string, digit: string) => ({ name, sha256: digit.repeat(64) });
const item = (id: number, ...files: object[]): any => ({ id, userid: `owner${id}`, record: {}, files });

it("gives no file the name of a co-author's that was sent, although its item offers those bytes too", () => {
  const items = [item(1, file('copy.pdf', 'b'), file('paper.pdf', 'a')), item(2, file('paper.pdf', 'b'))];
  const { files } = chooseFiles(items, [{ ...file('paper.pdf', 'b'), itemId: 2 }], new Date());
  expect(files).toMatchObject([file('paper.pdf', 'b'), { name: expect.stringMatching(/^paper.a{8}\.pdf$/) }]);
});
