import { getForViewAndSize } from "ol/extent.js";
import TileLayer from "ol/layer/Tile.js";
import type { FrameState } from "ol/Map.js";
import Projection from "ol/proj/Projection.js";
import ImageTile from "ol/source/ImageTile.js";
import TileGrid from "ol/tilegrid/TileGrid.js";
import TileQueue, { getTilePriority } from "ol/TileQueue.js";
import type { Camera } from "./camera.js";
import { type Frame, WORLD } from "./frame.js";
import { type Affine, DEGREE } from "./geometry.js";
import { fetchPicture } from "./server.js";
import { Still } from "./still.js";

const MOST_LOADING = 12;
/** A dense tile takes a megabyte. OpenLayers keeps more than this if the window needs them. */
const CACHED_TILES = 128;

/** To OpenLayers all frames are one plane, which it only cuts into tiles, and repeats if asked. */
const PLANE = new Projection({
  code: "MPS",
  units: "m",
  extent: [-WORLD / 2, -WORLD / 2, WORLD / 2, WORLD / 2],
  global: true,
});

/** A frame's tiles, drawn where the camera has laid that frame, wherever OpenLayers' own view may be. */
export class Tiles extends TileLayer<ImageTile> {
  /** What holds the canvas, once there is one. */
  element: HTMLElement | null = null;
  readonly #camera: Camera;
  readonly #onError: (error: unknown) => void;
  // The map's own queue would load first what is nearest to its own view's centre.
  readonly #queue = new TileQueue(
    (tile, source, centre, resolution) =>
      getTilePriority(this.#state as FrameState, tile, source, centre, resolution),
    () => this.changed(),
  );
  #state: FrameState | null = null;
  #url: string | null = null;
  #loads = new AbortController();
  #hasTiles = false;
  #drawn: { canvas: HTMLCanvasElement; pixelsToTable: Affine } | null = null;

  constructor(camera: Camera, onError: (error: unknown) => void) {
    super({ className: "mps-tiles", cacheSize: CACHED_TILES });
    this.#camera = camera;
    this.#onError = onError;
  }

  /** Whether every tile in the window has been drawn, or has failed. */
  get isComplete(): boolean {
    return this.#url === null || (this.#state !== null && this.getRenderer()?.renderComplete === true);
  }

  /** Changes to the tiles under a URL, or to none. If that is a change, it returns the picture so far. */
  show(frame: Frame, url: string | null): Still | null {
    if (url === this.#url) return null;
    const still = this.#drawn && Still.copying(this.#drawn.canvas, this.#drawn.pixelsToTable);
    [this.#url, this.#state, this.#drawn, this.#hasTiles] = [url, null, null, false];
    this.#loads.abort();
    this.#loads = new AbortController();
    this.setSource(url === null ? null : this.#sourceOf(frame, url, this.#loads.signal));
    return still;
  }

  override render(shared: FrameState | null, below: HTMLElement): HTMLElement | null {
    if (!shared || this.#url === null) return null;
    const { point, angle, tableToPixels } = this.#camera;
    // A turn too small to see would still cost the picture its sharpness.
    const rotation = Math.abs(angle) < 2e-3 ? 0 : -angle * DEGREE;
    const { resolution, zoom } = shared.viewState;
    const viewState = { center: [point.x, point.y], rotation, resolution, zoom, projection: PLANE };
    const extent = getForViewAndSize(viewState.center, resolution, rotation, shared.size);
    this.#state = { ...shared, viewState, extent, nextExtent: undefined, tileQueue: this.#queue };
    this.element = super.render(this.#state, below);
    this.#queue.reprioritize();
    this.#queue.loadMoreTiles(MOST_LOADING, MOST_LOADING);
    const canvas = this.#hasTiles ? this.element?.querySelector("canvas") : null;
    this.#drawn = canvas ? { canvas, pixelsToTable: tableToPixels.inverse() } : null;
    return this.element;
  }

  #sourceOf({ grid, metresPerUnit, repeats }: Frame, url: string, signal: AbortSignal): ImageTile {
    const density = devicePixelRatio > 1.25 ? "@2x" : "";
    const loader = async (index: number, x: number, y: number): Promise<ImageBitmap> => {
      try {
        const tile = await fetchPicture(
          `${url}${grid.matrices[index]?.zoom ?? index}/${x}/${y}${density}`,
          signal,
        );
        this.#hasTiles ||= !signal.aborted;
        return tile;
      } catch (error) {
        if (!signal.aborted) this.#onError(error);
        throw error;
      }
    };
    const tileGrid = new TileGrid({
      origin: [grid.origin.x * metresPerUnit, grid.origin.y * metresPerUnit],
      resolutions: grid.matrices.map(({ resolution }) => resolution * metresPerUnit),
      sizes: grid.matrices.map(({ columns, rows }) => [columns, rows]),
      tileSize: grid.tile_size,
    });
    return new ImageTile({ loader, tileGrid, projection: PLANE, transition: 0, wrapX: repeats });
  }
}
