import { getForViewAndSize } from "ol/extent.js";
import type DataTile from "ol/DataTile.js";
import TileLayer from "ol/layer/Tile.js";
import type { FrameState } from "ol/Map.js";
import Projection from "ol/proj/Projection.js";
import ImageTile from "ol/source/ImageTile.js";
import TileGrid from "ol/tilegrid/TileGrid.js";
import TileQueue, { getTilePriority } from "ol/TileQueue.js";
import type { Camera } from "./camera.js";
import { WORLD } from "./frame.js";
import { Affine, DEGREE } from "./geometry.js";
import { Still } from "./still.js";
import type { Address, Sheet } from "./types.js";

const MOST_LOADING = 12;
/** The CSS pixels of the tiles that are kept, at 16 bytes each. OpenLayers keeps more if the window needs them. */
const CACHED_PIXELS = 128 * 256 * 256;

/** To OpenLayers all frames are one plane, which it only cuts into tiles, and repeats if asked. */
const PLANE = new Projection({
  code: "MPS",
  units: "m",
  extent: [-WORLD / 2, -WORLD / 2, WORLD / 2, WORLD / 2],
  global: true,
});

/** Where the pictures of tiles come from, and how many CSS pixels wide they are meant to be shown. */
export interface Pictures {
  size: number;
  load: (address: Address, signal: AbortSignal) => Promise<ImageBitmap>;
}

/** The tiles of the camera's present frame, drawn where it is laid, wherever OpenLayers' own view may be. */
export class Tiles extends TileLayer<ImageTile> implements Sheet {
  static #count = 0;
  readonly id = Tiles.#count++;
  readonly #camera: Camera;
  readonly #grid: TileGrid;
  // The map's own queue would load first what is nearest to its own view's centre.
  readonly #queue = new TileQueue(
    (tile, source, centre, resolution) =>
      getTilePriority(this.#state as FrameState, tile, source, centre, resolution),
    () => this.changed(),
  );
  readonly #loads = new AbortController();
  #state: FrameState | null = null;
  #hasTiles = false;
  #drawn: { canvas: HTMLCanvasElement; pixelsToTable: Affine } | null = null;

  constructor(camera: Camera, { size, load }: Pictures, onError: (error: unknown) => void) {
    super({ className: "mps-tiles", cacheSize: Math.ceil(CACHED_PIXELS / size ** 2) });
    const [{ frame }, { signal }] = [camera, this.#loads];
    const { grid, metresPerUnit, repeats } = frame;
    this.#camera = camera;
    this.#grid = new TileGrid({
      origin: [grid.origin.x * metresPerUnit, grid.origin.y * metresPerUnit],
      resolutions: grid.matrices.map(
        ({ resolution }) => (resolution * metresPerUnit * grid.tile_size) / size,
      ),
      sizes: grid.matrices.map(({ columns, rows }) => [columns, rows]),
      tileSize: size,
    });
    const loader = async (index: number, x: number, y: number): Promise<ImageBitmap> => {
      try {
        const picture = await load({ frame, index, x, y }, signal);
        this.#hasTiles = true;
        return picture;
      } catch (error) {
        if (!signal.aborted) onError(error);
        throw error;
      }
    };
    const options = { loader, tileGrid: this.#grid, projection: PLANE, transition: 0, wrapX: repeats };
    this.setSource(new ImageTile(options));
  }

  /** Whether every tile in the window has been drawn, or has failed. */
  get isComplete(): boolean {
    return this.#state !== null && this.getRenderer()?.renderComplete === true;
  }

  get tiles(): Sheet["tiles"] {
    if (!this.#state) return [];
    // Only the renderer knows which tiles it has, and it tells only its subclasses.
    const { renderedTiles } = this.getRenderer() as unknown as { renderedTiles: DataTile[] };
    const index = this.#grid.getZForResolution(this.#state.viewState.resolution);
    const [size, { frameToPixels, tableToPixels }] = [this.#grid.getResolution(index), this.#camera];
    const frameToTable = frameToPixels.and(tableToPixels.inverse());
    return renderedTiles.flatMap((tile) => {
      const [picture, [left = 0, , , top = 0]] = [
        tile.getData(),
        this.#grid.getTileCoordExtent(tile.tileCoord),
      ];
      if (tile.tileCoord[0] !== index || !(picture instanceof ImageBitmap)) return [];
      return [{ picture, toTable: Affine.scale(size, -size).and(Affine.shift(left, top)).and(frameToTable) }];
    });
  }

  /** Stops loading for good, and returns the picture so far. */
  close(): Still | null {
    const still = this.#drawn && Still.copying(this.#drawn.canvas, this.#drawn.pixelsToTable);
    this.#loads.abort();
    this.#queue.clear();
    this.dispose();
    return still;
  }

  /** Draws the tiles, and returns what holds the canvas. */
  draw(shared: FrameState): HTMLElement | null {
    const { point, angle, tableToPixels } = this.#camera;
    // A turn too small to see would still cost the picture its sharpness.
    const rotation = Math.abs(angle) < 2e-3 ? 0 : -angle * DEGREE;
    const { resolution, zoom } = shared.viewState;
    const viewState = { center: [point.x, point.y], rotation, resolution, zoom, projection: PLANE };
    const extent = getForViewAndSize(viewState.center, resolution, rotation, shared.size);
    const own = { layerStatesArray: [this.getLayerState()], layerIndex: 0, tileQueue: this.#queue };
    this.#state = { ...shared, ...own, viewState, extent, nextExtent: undefined };
    const element = this.render(this.#state, document.createElement("div"));
    this.#queue.reprioritize();
    this.#queue.loadMoreTiles(MOST_LOADING, MOST_LOADING);
    const canvas = this.#hasTiles ? element?.querySelector("canvas") : null;
    this.#drawn = canvas ? { canvas, pixelsToTable: tableToPixels.inverse() } : null;
    return element;
  }
}
