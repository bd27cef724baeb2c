const MOST_JOINED_BYTES = 2 ** 20;

/** Gathers a body. Joining the pieces of a large one at the end would stall the process, and double its memory. */
export class Gathering {
  readonly #capacity: number;
  #pieces: Buffer[] = [];
  #whole: Buffer | undefined;
  #length = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(bytes: Buffer): void {
    if (!this.#whole && this.#length + bytes.length > MOST_JOINED_BYTES) {
      // Pages that are never written take no memory.
      this.#whole = Buffer.allocUnsafe(this.#capacity);
      this.#whole.set(Buffer.concat(this.#pieces.splice(0)));
    }
    if (this.#whole) this.#whole.set(bytes, this.#length);
    else this.#pieces.push(bytes);
    this.#length += bytes.length;
  }

  /** Gives the bytes, and lets go of them. */
  take(): Buffer {
    const bytes = this.#whole?.subarray(0, this.#length) ?? Buffer.concat(this.#pieces);
    [this.#whole, this.#pieces, this.#length] = [undefined, [], 0];
    return bytes;
  }
}
