/** Closes resources in reverse order of opening, including after a start that fails halfway. */
export class Teardown {
  readonly #steps: (() => unknown)[] = [];

  static async after<Result>(work: (teardown: Teardown) => Promise<Result>): Promise<Result> {
    const teardown = new Teardown();
    try {
      return await work(teardown);
    } finally {
      await teardown.run();
    }
  }

  add(step: () => unknown): void {
    this.#steps.push(step);
  }

  async run(): Promise<void> {
    const step = this.#steps.pop();
    if (!step) return;
    try {
      await step();
    } finally {
      await this.run();
    }
  }
}
