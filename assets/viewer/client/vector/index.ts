// Drawing vector layers. This is a module of its own, which a map loads when it first has such a layer.

import type { Camera } from "../camera.js";
import { pixelSize } from "../geometry.js";
import type { Server } from "../server.js";
import type { Address, Label, Sheet } from "../types.js";
import { familyOf } from "./fonts.js";
import { Labels } from "./labels.js";
import type { View } from "./layout.js";
import { Line } from "./line.js";
import type { Laid } from "./placement.js";
import { Style } from "./style.js";
import type { Offer } from "./symbols.js";
import { drawTile } from "./tile.js";

/** While the map moves or loads, the labels are chosen this often. In between they only move with it. */
const CHOICE_MILLISECONDS = 250;

export class Drawing {
  readonly #labels = new Labels();
  readonly #styles = new Map<string, Promise<Style>>();
  readonly #offers = new WeakMap<ImageBitmap, Offer[]>();
  /** What the labels were last chosen for and when, and what they were last drawn for. */
  #chosen = { state: "", time: 0 };
  #drawn = "";
  #isComplete = true;

  constructor(
    private readonly server: Server,
    private readonly camera: Camera,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** The canvas of the labels. */
  get element(): HTMLElement {
    return this.#labels.element;
  }

  /** Whether the labels are as they will stay. */
  get isComplete(): boolean {
    return this.#isComplete;
  }

  get labels(): Label[] {
    return this.#labels.list(this.#view);
  }

  /** The picture of a tile of some vector layers, without its labels. */
  async picture(layers: readonly string[], address: Address, signal: AbortSignal): Promise<ImageBitmap> {
    const family = (stack: string): Promise<string> => familyOf(this.server, stack, this.onError);
    const { picture, offers } = await drawTile(await this.#style(layers), address, family, signal);
    this.#offers.set(picture, offers);
    return picture;
  }

  /** Labels the tiles that are in the window. With no sheets it keeps the labels that it has. */
  label(sheets: readonly Sheet[] | null, isAtRest: boolean): void {
    const [view, time, frame] = [this.#view, performance.now(), this.camera.frame.id];
    const isComplete = sheets?.every((sheet) => sheet.isComplete) ?? false;
    const state = JSON.stringify([view, isComplete, sheets?.map(({ id, tiles }) => [id, tiles.length])]);
    const isDue = (isAtRest && isComplete) || time - this.#chosen.time > CHOICE_MILLISECONDS;
    const isChosen = state !== this.#chosen.state && isDue;
    if (isChosen) {
      const offers = sheets?.flatMap((sheet, height) => this.#laid(sheet, height)) ?? [];
      this.#labels.choose({ frame, offers, isComplete }, view);
      this.#chosen = { state, time };
    }
    if (isChosen || state !== this.#drawn || this.#labels.isChanging) this.#labels.draw(view);
    this.#drawn = state;
    this.#isComplete = state === this.#chosen.state && !this.#labels.isChanging;
  }

  get #view(): View {
    const { tableToPixels, zoom, width, height } = this.camera;
    return { toPixels: tableToPixels, scale: 1 / pixelSize(zoom), width, height };
  }

  #laid({ tiles }: Sheet, height: number): Laid[] {
    return tiles.flatMap(({ picture, toTable }) =>
      (this.#offers.get(picture) ?? []).map((offer) => {
        const site = offer.site instanceof Line ? offer.site.moved(toTable) : toTable.apply(offer.site);
        return { ...offer, site, height };
      }),
    );
  }

  #style(layers: readonly string[]): Promise<Style> {
    const key = JSON.stringify(layers);
    let style = this.#styles.get(key);
    if (!style) {
      this.#styles.set(key, (style = Style.fetch(this.server, layers, this.onError)));
      style.catch(() => this.#styles.delete(key));
    }
    return style;
  }
}
