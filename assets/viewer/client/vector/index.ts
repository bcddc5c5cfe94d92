// Drawing vector layers. This is a module of its own, which a map loads when it first has such a layer.

import { Affine, type Point, VECTOR_TILE } from "../geometry.js";
import type { Sheet } from "../render/sheet.js";
import type { Provider } from "../provider.js";
import type { Shown } from "../query.js";
import type { Run } from "../runs.js";
import type { Address, Label, Tile } from "../types.js";
import { fromPlane, type View } from "../view/view.js";
import { Background } from "./background.js";
import { Labels } from "./labels.js";
import { Line } from "./line.js";
import { isNear, type Laid } from "./placement.js";
import { type Offer, Style } from "./style.js";

/** While the map moves or loads, the labels are chosen this often. In between they only move with it. */
const CHOICE_MILLISECONDS = 250;
/** From this zoom a tile is flat enough for its lines to be laid in the window as a whole. */
const FLAT_ZOOM = 11;

/** Each run of vector layers. The labels of a later one win. */
type Runs = readonly { readonly sheets: readonly Sheet[]; readonly opacity: number }[];

export class Drawing {
  readonly #background = new Background();
  readonly #labels = new Labels();
  readonly #styles = new Map<string, Promise<Style>>();
  readonly #offers = new WeakMap<Tile, Offer[]>();
  /** The window as it is now, with its tiles, and those that the labels were last chosen for. */
  #now: { view: View; runs: Runs; tiles: Tile[] } | null = null;
  #chosen: { view: View | null; tiles: Tile[]; isComplete: boolean; time: number } = {
    view: null,
    tiles: [],
    isComplete: false,
    time: 0,
  };
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly provider: Provider,
    private readonly listener: { onChange: () => void; onError: (error: unknown) => void },
  ) {}

  /** The canvas of the labels. */
  get element(): HTMLElement {
    return this.#labels.element;
  }

  /** Whether the labels are as they will stay. */
  get isComplete(): boolean {
    return this.#isCurrent && !this.#labels.isChanging;
  }

  get labels(): Label[] {
    return this.#now ? this.#labels.list(this.#now.view) : [];
  }

  /** A tile of some vector layers. Its picture has no labels. */
  async tile({ layers, part }: Run, address: Address, isDense: boolean, signal: AbortSignal): Promise<Tile> {
    // It is shown turned, and at up to 1.4 times its size.
    const { picture, offers } = await (
      await this.#style(layers)
    ).draw(address, { density: isDense ? 2 : 1.5, part }, signal);
    const tile = { picture };
    this.#offers.set(tile, offers);
    return tile;
  }

  /** Draws the labels for a view. They are chosen anew between two pictures, so that no picture waits for that. */
  label(view: View, runs: Runs, isAtRest: boolean): void {
    const tiles = runs
      .flatMap(({ sheets }) => sheets)
      .flatMap(({ slots }) => slots.flatMap(({ tile }) => tile ?? []));
    this.#now = { view, runs, tiles };
    this.#labels.draw(
      view,
      runs.map(({ opacity }) => opacity),
    );
    if (this.#labels.isChanging) this.listener.onChange();
    if (this.#isCurrent) return;
    const wait =
      isAtRest && isSettled(runs) ? 0 : this.#chosen.time + CHOICE_MILLISECONDS - performance.now();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#choose(), wait);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#background.close();
  }

  get #isCurrent(): boolean {
    const [now, { view, tiles, isComplete }] = [this.#now, this.#chosen];
    if (!now) return true;
    const hasSameTiles =
      now.tiles.length === tiles.length && now.tiles.every((tile, nth) => tile === tiles[nth]);
    return now.view === view && hasSameTiles && isComplete === isSettled(now.runs);
  }

  #choose(): void {
    if (!this.#now) return;
    const { view, runs, tiles } = this.#now;
    const offers = runs.flatMap(({ sheets }, height) =>
      sheets.flatMap((sheet) => this.#laid(sheet, height, view)),
    );
    this.#chosen = { view, tiles, isComplete: isSettled(runs), time: performance.now() };
    this.#labels.choose({ offers, isComplete: this.#chosen.isComplete }, view);
    this.listener.onChange();
  }

  /** What a sheet's tiles offer, in a view's pixels. */
  #laid({ source, toTiles, slots }: Sheet, height: number, view: View): Laid[] {
    const [onwards, fromTiles] = [fromPlane(source.frame, view), toTiles.inverse()];
    return slots.flatMap(({ x, y, tile }) => {
      const toPlane = Affine.scale(1 / VECTOR_TILE, 1 / VECTOR_TILE)
        .and(Affine.shift(x, y))
        .and(fromTiles);
      const exactly = (at: Point): Point | null => {
        const point = toPlane.apply(at);
        return source.holds(point) ? onwards(point) : null;
      };
      const flat =
        view.stance.zoom >= FLAT_ZOOM
          ? Affine.near(exactly, { x: VECTOR_TILE / 2, y: VECTOR_TILE / 2 }, 1)
          : null;
      const offers = (tile && this.#offers.get(tile)) ?? [];
      return offers.flatMap((offer): Laid[] => {
        if (!Array.isArray(offer.site)) {
          const site = exactly(offer.site);
          return site && isNear(site, view.stance) ? [{ ...offer, site, height }] : [];
        }
        const points = offer.site.flatMap((at) => (flat ? flat.apply(at) : (exactly(at) ?? [])));
        return points.length > 1 ? [{ ...offer, site: new Line(points), height }] : [];
      });
    });
  }

  #style(layers: readonly Shown[]): Promise<Style> {
    const key = JSON.stringify([this.provider.style(layers), layers.map(({ slice }) => slice)]);
    let style = this.#styles.get(key);
    if (!style) {
      const helpers = {
        provider: this.provider,
        background: this.#background,
        onError: this.listener.onError,
      };
      this.#styles.set(key, (style = Style.fetch(helpers, layers)));
      style.catch(() => this.#styles.delete(key));
    }
    return style;
  }
}

function isSettled(runs: Runs): boolean {
  return runs.every(({ sheets }) => sheets.every(({ isSettled }) => isSettled));
}
