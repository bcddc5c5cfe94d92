import type { Section, Values } from "./values.js";

/** Scripts whose letters join or run from right to left, so that they cannot be set one at a time. */
const UNBROKEN = /[\u0590-\u109f\u1780-\u18af\ufb1d-\ufefc]/;

const ruler = new OffscreenCanvas(1, 1).getContext("2d");

/** A section, as far as it lies in one row. */
export interface Span {
  readonly words: string;
  readonly font: string;
  readonly colour: string;
  readonly size: number;
  readonly width: number;
}

export interface Row {
  readonly spans: readonly Span[];
  readonly width: number;
  /** That of its largest letters. */
  readonly size: number;
  /** From the text's top to the row's middle. */
  readonly middle: number;
}

/** A label's words, wrapped and measured. All lengths are in CSS pixels. */
export class Text {
  readonly size: number;
  readonly font: string;
  readonly spacing: string;
  readonly colour: string;
  readonly halo: string | null;
  readonly haloWidth: number;
  readonly opacity: number;
  readonly words: string;
  readonly rows: Row[] = [];
  readonly height: number = 0;
  readonly width: number;
  #letters: { letter: string; middle: number }[] | undefined;

  constructor(sections: readonly Section[], family: string, values: Values, isAlongLine: boolean) {
    const joined = sections.map(({ words }) => words).join("");
    const all = isAlongLine ? joined.replaceAll("\n", " ") : joined;
    const words = (this.words = all.trim());
    this.size = values.number("text-size");
    this.font = `${this.size}px ${family}`;
    this.spacing = `${this.isUnbroken ? 0 : values.number("text-letter-spacing") * this.size}px`;
    this.colour = values.colour("text-color") ?? "black";
    this.haloWidth = Math.min(values.number("text-halo-width"), this.size / 4);
    this.halo = this.haloWidth > 0 ? values.colour("text-halo-color") : null;
    this.opacity = values.number("text-opacity");
    const widest = values.number("text-max-width") * this.size;
    const rows = isAlongLine ? [words] : words.split("\n").flatMap((row) => this.#wrapped(row, widest));
    // Along a line the letters are set one by one, and all alike.
    const parts = isAlongLine ? [{ words: all, scale: 1, colour: "" }] : sections;
    let end = 0;
    for (const row of rows) {
      const start = all.indexOf(row, end);
      const spans = this.#spans(parts, family, start, (end = start + row.length));
      const size = Math.max(0, ...spans.map((span) => span.size)) || this.size;
      const [width, height] = [
        spans.reduce((sum, span) => sum + span.width, 0),
        size * values.number("text-line-height"),
      ];
      this.rows.push({ spans, width, size, middle: this.height + height / 2 });
      this.height += height;
    }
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

  /** What the sections have between two positions in their joined words. */
  #spans(sections: readonly Section[], family: string, start: number, end: number): Span[] {
    let offset = 0;
    return sections.flatMap(({ words: all, scale, colour }) => {
      const [words, size] = [
        all.slice(Math.max(start - offset, 0), Math.max(end - offset, 0)),
        this.size * scale,
      ];
      offset += all.length;
      const font = `${size}px ${family}`;
      return words
        ? [{ words, font, colour: colour || this.colour, size, width: this.#measure(words, font) }]
        : [];
    });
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

  #measure(words: string, font = this.font): number {
    if (!ruler) return 0;
    return Object.assign(ruler, { font, letterSpacing: this.spacing }).measureText(words).width;
  }
}
