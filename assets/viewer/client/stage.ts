import type OlMap from "ol/Map.js";
import type { Camera } from "./camera.js";
import { latest } from "./latest.js";
import { Mosaic } from "./mosaic.js";
import { levelOf } from "./scheme.js";
import type { Server } from "./server.js";
import { Pile } from "./still.js";
import { Tiles } from "./tiles.js";

/** In a single view one frame fills the window. In a mosaic each core is drawn in its own frame. */
export type Layout = "single" | "mosaic";

interface Listener {
  onMosaic: () => void;
  onError: (error: unknown) => void;
}

/** What is painted, from the bottom: the frame's tiles, the pictures of earlier frames, and the mosaic. */
export class Stage {
  layers: readonly string[] = [];
  layout: Layout = "single";
  mosaic: Mosaic | null = null;
  readonly #tiles: Tiles;
  readonly #pile = new Pile();
  readonly #fetchMosaic: () => void;
  /** The view that the mosaic should show, and the one that it does. Both are null for no mosaic. */
  #wanted: string | null = null;
  #shown: string | null = null;

  constructor(
    private readonly map: OlMap,
    private readonly camera: Camera,
    private readonly server: Server,
    private readonly listener: Listener,
  ) {
    this.#tiles = new Tiles(camera, listener.onError);
    this.#fetchMosaic = latest(() => this.#replaceMosaic(), listener.onError);
    map.addLayer(this.#tiles);
    map.getOverlayContainer()?.append(this.#pile.element);
  }

  /** Whether the window shows all that it will. */
  get isComplete(): boolean {
    return this.#tiles.isComplete && this.#pile.isEmpty && this.#wanted === this.#shown;
  }

  /** Follows the camera, before the tiles are drawn. */
  prepare(isAtRest: boolean): void {
    const { frame, zoom, isPinned, tableToPixels, width, height } = this.camera;
    const hasLayers = this.layers.length > 0;
    const previous = this.#tiles.show(frame, hasLayers ? this.server.tiles(this.layers, frame.id) : null);
    if (previous) this.#pile.add(previous);
    this.#pile.follow(tableToPixels);
    this.mosaic?.still.follow(tableToPixels);

    const isMosaic = this.layout === "mosaic" && levelOf(zoom) >= 3 && !isPinned && hasLayers;
    this.#wanted = isMosaic ? JSON.stringify([this.layers, frame.id, tableToPixels, width, height]) : null;
    if (this.#wanted !== this.#shown && (isAtRest || !isMosaic)) this.#fetchMosaic();
  }

  /** Uncovers what is ready, after the tiles are drawn. */
  finish(): void {
    if (this.#tiles.isComplete) this.#pile.release(() => this.map.render());
    // The tiles fill the window's edges while a mosaic moves, but at rest they would fill its gaps.
    const visibility = this.mosaic && this.#wanted === this.#shown ? "hidden" : "";
    for (const element of [this.#tiles.element, this.#pile.element])
      element?.style.setProperty("visibility", visibility);
  }

  async #replaceMosaic(): Promise<void> {
    const wanted = this.#wanted;
    if (wanted === this.#shown) return;
    let mosaic = null;
    try {
      if (wanted !== null) mosaic = await Mosaic.fetch(this.server, this.layers, this.camera);
    } finally {
      this.mosaic?.still.element.remove();
      [this.mosaic, this.#shown] = [mosaic, wanted];
      if (mosaic) this.#pile.element.after(mosaic.still.element);
      mosaic?.still.follow(this.camera.tableToPixels);
      this.map.render();
      this.listener.onMosaic();
    }
  }
}
