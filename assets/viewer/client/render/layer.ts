import type { Frame } from "../frame.js";
import { pixelSize } from "../geometry.js";
import type { Pictures } from "../types.js";
import type { Need } from "./loader.js";
import type { Mesh } from "./mesh.js";
import { Sheet } from "./sheet.js";
import { HEMISPHERES, type Source } from "./sources.js";

/** The most sheets of earlier zooms and frames that stand in for tiles on their way. */
const MOST_EARLIER = 4;
/** The zooms by which the sheet behind the bottom layer is coarser. A few tiles of it reach far beyond the window. */
const COARSER = 3;

/** The tiles of one run of layers. Where one is not in yet, the best that are in stand in for it. */
export class Layer {
  /** Those of the window as it is now, one for each source. */
  sheets: Sheet[] = [];
  /** Newest first. */
  #earlier: Sheet[] = [];
  /** For the bottom layer, which must leave no hole: a coarser sheet, and the whole Earth in two tiles. */
  #behind: Sheet[] = [];

  constructor(readonly pictures: Pictures) {}

  get isSettled(): boolean {
    return this.sheets.every(({ isSettled }) => isSettled);
  }

  get hasTiles(): boolean {
    return this.sheets.some(({ slots }) => slots.some(({ tile }) => tile));
  }

  /** The sheets to draw, best first. Each pixel is taken from the first that has a tile there. */
  get shown(): Sheet[] {
    if (this.isSettled) this.#earlier = [];
    return this.sheets.every(({ isWhole }) => isWhole)
      ? this.sheets
      : [...this.sheets, ...this.#earlier, ...this.#behind];
  }

  /** Follows the window, and gives the tiles that it lacks. */
  cover(mesh: Mesh, sources: readonly Source[], isBottom: boolean): Need[] {
    const known = [...this.sheets, ...this.#earlier, ...this.#behind];
    const sheet = (source: Source, index: number): Sheet =>
      known.find((own) => own.source.key === source.key && own.index === index) ?? new Sheet(source, index);
    const sheets = sources.map((source) => sheet(source, this.#indexIn(source.frame, mesh.view.stance.zoom)));
    const earlier = [...this.sheets, ...this.#earlier].filter((own) => !sheets.includes(own));
    this.#earlier = earlier.filter(({ slots }) => slots.some(({ tile }) => tile)).slice(0, MOST_EARLIER);
    this.sheets = sheets;
    for (const own of sheets) own.cover(mesh);

    const [first] = sheets;
    const coarser =
      isBottom && first && first.index > COARSER && !mesh.isExact
        ? [sheet(first.source, first.index - COARSER)]
        : [];
    for (const own of coarser) own.cover(mesh);
    const earth = isBottom && !mesh.view.plane ? HEMISPHERES.map((source) => sheet(source, 0)) : [];
    for (const own of earth) own.coverAll();
    this.#behind = [...coarser, ...earth];
    const slots = [...coarser, ...sheets, ...earth].flatMap((own) => own.slots);
    return slots.filter(({ tile }) => !tile).map((slot) => [this.pictures, slot]);
  }

  /** The matrix whose tiles are nearest to the size that they are meant for, at a zoom. */
  #indexIn({ grid, metresPerUnit }: Frame, zoom: number): number {
    const wanted =
      (pixelSize(zoom) * (this.pictures.size ?? grid.tile_size)) / grid.tile_size / metresPerUnit;
    const index = grid.matrices.findIndex(({ resolution }) => resolution <= wanted * Math.SQRT2);
    return index < 0 ? grid.matrices.length - 1 : index;
  }
}
