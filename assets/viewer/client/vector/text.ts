import type { Values } from "./values.js";

/** Scripts whose letters join or run from right to left, so that they cannot be set one at a time. */
const UNBROKEN = /[\u0590-\u109f\u1780-\u18af\ufb1d-\ufefc]/;

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** A label's words, wrapped and measured. All lengths are in CSS pixels. */
export class Text {
  readonly size: number;
  readonly font: string;
  readonly spacing: string;
  readonly colour: string;
  readonly halo: string | null;
  readonly haloWidth: number;
  readonly opacity: number;
  readonly rows: { words: string; width: number }[];
  readonly rowHeight: number;
  readonly width: number;
  #letters: { letter: string; middle: number }[] | undefined;

  constructor(
    readonly words: string,
    family: string,
    values: Values,
    isAlongLine: boolean,
  ) {
    this.size = values.number("text-size");
    this.font = `${this.size}px ${family}`;
    this.spacing = `${this.isUnbroken ? 0 : values.number("text-letter-spacing") * this.size}px`;
    this.colour = values.colour("text-color") ?? "black";
    this.haloWidth = Math.min(values.number("text-halo-width"), this.size / 4);
    this.halo = this.haloWidth > 0 ? values.colour("text-halo-color") : null;
    this.opacity = values.number("text-opacity");
    this.rowHeight = values.number("text-line-height") * this.size;
    const widest = values.number("text-max-width") * this.size;
    const rows = isAlongLine ? [words] : words.split("\n").flatMap((row) => this.#wrapped(row, widest));
    this.rows = rows.map((row) => ({ words: row, width: this.#measure(row) }));
    this.width = Math.max(...this.rows.map(({ width }) => width));
  }

  get isUnbroken(): boolean {
    return UNBROKEN.test(this.words);
  }

  /** Each letter with its accents, and how far its middle is from the middle of the words. */
  get letters(): { letter: string; middle: number }[] {
    return (this.#letters ??= [...this.words.matchAll(/\P{M}\p{M}*/gu)].map(({ 0: letter, index }) => {
      // Measuring all that leads up to a letter keeps the kerning.
      const end = this.#measure(this.words.slice(0, index + letter.length));
      return { letter, middle: end - (this.#measure(letter) + this.width) / 2 };
    }));
  }

  /** Breaks at spaces and after hyphens, into rows of about the same width. */
  #wrapped(words: string, widest: number): string[] {
    const total = this.#measure(words);
    const aim = total / Math.ceil(total / Math.max(widest, 1));
    const miss = (row: string): number => Math.abs(this.#measure(row.trim()) - aim);
    if (total <= widest) return [words.trim()];
    const rows: string[] = [];
    for (const word of words.split(/(?<=[ /–-])(?! )/)) {
      const row = rows.pop();
      if (row === undefined) rows.push(word);
      else rows.push(...(word.length < 3 || miss(row + word) <= miss(row) ? [row + word] : [row, word]));
    }
    return rows.map((row) => row.trim());
  }

  #measure(words: string): number {
    if (!ruler) return 0;
    return Object.assign(ruler, { font: this.font, letterSpacing: this.spacing }).measureText(words).width;
  }
}
