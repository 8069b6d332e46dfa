/** Narrows down which texts hold a word. It hashes words in place, since a string for each would take far longer. */
const BUCKETS = 1 << 16;
const IS_WORD_CHARACTER = Uint8Array.from({ length: 128 }, (_, code) => Number(/\w/.test(String.fromCharCode(code))));

const extend = (hash: number, code: number): number => (Math.imul(hash, 31) + code) & (BUCKETS - 1);

export class WordIndex {
  /** For each hash, the positions of the texts that have a word with it, in order. */
  private readonly buckets = new Array<number[] | undefined>(BUCKETS);

  constructor(texts: readonly string[]) {
    texts.forEach((text, position) => this.add(text, position));
  }

  private add(text: string, position: number): void {
    for (let at = 0; at < text.length; at++) {
      const start = at;
      let hash = 0;
      for (; at < text.length; at++) {
        const code = text.charCodeAt(at);
        if (code > 127 || !IS_WORD_CHARACTER[code]) break;
        hash = extend(hash, code);
      }
      if (at === start) continue;
      const holders = this.buckets[hash];
      if (!holders) this.buckets[hash] = [position];
      else if (holders[holders.length - 1] !== position) holders.push(position);
    }
  }

  /** The positions of all texts that hold a word of ASCII letters, digits and underscores, and of a few that do not. */
  candidates(word: string): readonly number[] {
    let hash = 0;
    for (let at = 0; at < word.length; at++) hash = extend(hash, word.charCodeAt(at));
    return this.buckets[hash] ?? [];
  }
}
