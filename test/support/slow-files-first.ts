import { BaseSequencer, type TestSpecification } from 'vitest/node';

const SLOW_FILES = [
  'access/routes.test.ts',
  'cli/serve.test.ts',
  'access/odd-input.test.ts',
  'examples/demo.test.ts',
  'interleaving.property.test.ts',
  'mirror.test.ts',
];

/** A slow file that starts late leaves the other workers idle. On a fresh clone, Vitest knows only the files' sizes. */
export class SlowFilesFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isSlow = ({ moduleId }: TestSpecification) => SLOW_FILES.some((name) => moduleId.endsWith(`/${name}`));
    return (await super.sort(files)).toSorted((a, b) => Number(isSlow(b)) - Number(isSlow(a)));
  }
}
