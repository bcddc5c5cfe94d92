/** A part of a label's text. Its colour is empty if it has none of its own. */
export interface Section {
  readonly words: string;
  readonly scale: number;
  readonly colour: string;
}

/** A style rule's properties by name. One that has neither a value nor a default is zero, empty or null. */
export class Values {
  constructor(private readonly get: (name: string) => unknown) {}

  number(name: string): number {
    return Number(this.get(name) ?? 0);
  }

  flag(name: string): boolean {
    return this.get(name) === true;
  }

  text(name: string): string {
    return textOf(this.get(name));
  }

  list<Item extends number | string>(name: string): Item[] {
    const value = this.get(name);
    return Array.isArray(value) ? (value as Item[]) : [];
  }

  sections(name: string): Section[] {
    const value = this.get(name);
    return Array.isArray(value) ? (value as Section[]) : [{ words: textOf(value), scale: 1, colour: "" }];
  }

  /** A colour as CSS writes it. */
  colour(name: string): string | null {
    return this.text(name) || null;
  }
}

/** Colours, formatted text and image names are objects that know how to write themselves. */
export function textOf(value: unknown): string {
  return (value as { toString(): string } | null | undefined)?.toString() ?? "";
}
