import { clamp, pixelSize, type Place, type Point, RADIUS } from "../geometry.js";
import { ContinuousView } from "../view/continuous.js";
import type { View } from "../view/view.js";
import type { Source } from "./sources.js";

/** The numbers for each node of a mesh: x and y in a frame's plane, and its source's margin. */
export const STRIDE = 3;
/** The margin of a node that is on no map. */
export const OFF_THE_MAP = -1e6;

/** A grid over the window, whose nodes are projected exactly and in 64 bits. Between them the GPU interpolates. */
export class Mesh {
  /** Its cells across and down. */
  readonly columns: number;
  readonly rows: number;
  readonly #pixels: Point[] = [];
  readonly #nodes = new Map<string, Float64Array | null>();
  #places: (Place | null)[] | null = null;

  constructor(readonly view: View) {
    const { zoom, width, height } = view.stance;
    // Interpolation errs by about the square of a cell's side over the Earth's radius, both in pixels. Where the shader
    // projects each pixel itself, the mesh only finds the tiles.
    const side = this.isExact ? 48 : clamp(1.4 * Math.sqrt(RADIUS / pixelSize(zoom)), 16, 128);
    [this.columns, this.rows] = [Math.ceil(width / side), Math.ceil(height / side)];
    for (let row = 0; row <= this.rows; row++) {
      for (let column = 0; column <= this.columns; column++)
        this.#pixels.push({ x: (width * column) / this.columns, y: (height * row) / this.rows });
    }
  }

  /** Whether the view may have its outline in the window, near which no mesh is fine enough. */
  get isExact(): boolean {
    return this.view instanceof ContinuousView && this.view.hasOutline;
  }

  /** Whether a part of the window is off the map. */
  get hasEdge(): boolean {
    return this.#projected.includes(null);
  }

  get #projected(): (Place | null)[] {
    return (this.#places ??= this.#pixels.map((pixel) => this.view.place(pixel)));
  }

  /** The nodes in a source's plane, row by row. Null if only the server could project them. */
  nodes(source: Source): Float64Array | null {
    let nodes = this.#nodes.get(source.key);
    if (nodes === undefined) this.#nodes.set(source.key, (nodes = this.#project(source)));
    return nodes;
  }

  #project(source: Source): Float64Array | null {
    const [{ plane }, { id, projection }] = [this.view, source.frame];
    const nodes = new Float64Array(STRIDE * this.#pixels.length);
    const put = (nth: number, { x, y }: Point, margin: number): void => {
      nodes[STRIDE * nth] = x;
      nodes[STRIDE * nth + 1] = y;
      nodes[STRIDE * nth + 2] = margin;
    };
    if (plane?.frame.id === id) {
      const toPlane = plane.toPixels.inverse();
      this.#pixels.forEach((pixel, nth) => put(nth, toPlane.apply(pixel), 1));
      return nodes;
    }
    if (!projection || plane?.frame.projection === null) return null;
    this.#projected.forEach((place, nth) => {
      const point = place && projection.forward(place);
      if (point) put(nth, point, source.margin(place, point));
      else nodes[STRIDE * nth + 2] = OFF_THE_MAP;
    });
    return nodes;
  }
}
