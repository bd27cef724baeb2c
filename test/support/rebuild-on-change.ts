import { spawnSync } from 'node:child_process';
import type { TestProject } from 'vitest/node';

/** Tests that start the command run what is in `dist/`, so watch mode has to build it again before each run. */
export default function rebuildOnChange(project: TestProject) {
  project.onTestsRerun(() => void spawnSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' }));
}
