/** The words of a name, or an identifier as one word. */
export type Words = readonly string[];

interface TermNode<Value> {
  values?: Value[];
  next?: Map<string, TermNode<Value>>;
}

/** Finds the terms that occur in a text. The time that takes does not depend on how many terms there are. */
export class TermIndex<Value> {
  readonly #root: TermNode<Value> = {};

  add(term: Words, value: Value): void {
    let node = this.#root;
    for (const word of term) {
      const child = node.next?.get(word) ?? {};
      (node.next ??= new Map()).set(word, child);
      node = child;
    }
    (node.values ??= []).push(value);
  }

  /** The values of each term whose words follow one another in one of the texts. */
  *find(texts: readonly Words[]): Generator<Value, undefined> {
    for (const words of texts) {
      for (let start = 0; start < words.length; start++) {
        let node: TermNode<Value> | undefined = this.#root;
        for (let at = start; node && at < words.length; at++) {
          node = node.next?.get(words[at] ?? '');
          if (node?.values) yield* node.values;
        }
      }
    }
  }
}
