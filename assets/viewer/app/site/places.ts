// Searching a site's list of places.

import type { Found } from "../../client/index.js";

export type Row = [
  name: string,
  kind: string,
  country: string | null,
  lat: number,
  lon: number,
  zoom: number,
];

/** What is typed for the letters that Unicode does not take apart. */
const PLAIN: Partial<Record<string, string>> = {
  æ: "ae",
  đ: "d",
  ð: "d",
  ħ: "h",
  ı: "i",
  ł: "l",
  ø: "o",
  œ: "oe",
  ß: "ss",
  þ: "th",
};
/** How many times greater a place must be to make up for a match of its start only, or of a later word. */
const [START, LATER] = [15, 100];

export class Places {
  readonly #names: string[];

  /** The rows are in the order of their rank. */
  constructor(private readonly rows: readonly Row[]) {
    this.#names = rows.map(([name]) => folded(name));
  }

  /** The text is the start of a name or of a later word of it, and perhaps a comma and the start of a country. */
  search(text: string, limit: number): Found[] {
    const [typed = "", country = ""] = text.split(",").map(folded);
    const matches = this.#names.flatMap((name, nth) => {
      const factor =
        name === typed ? 1 : name.startsWith(typed) ? START : name.includes(` ${typed}`) ? LATER : 0;
      const row = typed && factor > 0 && this.rows[nth];
      return row && (!country || folded(row[2] ?? "").startsWith(country))
        ? [{ row, cost: factor * (nth + 200) }]
        : [];
    });
    const best = matches.sort((a, b) => a.cost - b.cost).slice(0, limit);
    return best.map(({ row: [name, kind, country, lat, lon, zoom] }) => ({
      name,
      kind,
      country,
      lat,
      lon,
      zoom,
    }));
  }
}

function folded(name: string): string {
  const bare = name
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\p{M}.'’ʻ]/gu, "");
  return bare
    .replace(/\P{ASCII}/gu, (letter) => PLAIN[letter] ?? letter)
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
}
