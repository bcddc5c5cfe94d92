import { ORIGIN, type Point } from "../geometry.js";
import type { Tile } from "../types.js";
import type { Sheet } from "./sheet.js";

/** A sheet's tiles on the GPU, side by side in one texture, so that no seam shows between them. */
export class SheetTexture {
  /** Its slots across and down. A tile's is its column and its row, modulo those. */
  slots = ORIGIN;
  #pictures: WebGLTexture | null = null;
  #side = 0;
  #held: (Tile | undefined)[] = [];
  /** One texel for each of the sheet's tiles, and what they were last set to. */
  readonly #present: WebGLTexture;
  #presence = "";

  constructor(
    private readonly gl: WebGL2RenderingContext,
    private readonly longest: number,
  ) {
    this.#present = this.#made(gl.NEAREST);
  }

  /** The slot of a column and a row. */
  slotOf({ x, y }: Point): Point {
    return {
      x: x - this.slots.x * Math.floor(x / this.slots.x),
      y: y - this.slots.y * Math.floor(y / this.slots.y),
    };
  }

  /** Brings it up to date, and binds it to the first two units. It says whether there is anything to draw. */
  bind({ slots, corner, size }: Sheet): boolean {
    const { gl } = this;
    const side = slots.find(({ tile }) => tile?.picture)?.tile?.picture?.width;
    if (!side) return false;
    gl.activeTexture(gl.TEXTURE0);
    const most = Math.floor(this.longest / side);
    if (side !== this.#side || Math.min(size.x, most) > this.slots.x || Math.min(size.y, most) > this.slots.y)
      this.#allocate(side, { x: Math.min(size.x + 1, most), y: Math.min(size.y + 1, most) });
    gl.bindTexture(gl.TEXTURE_2D, this.#pictures);

    const present = new Uint8Array(size.x * size.y);
    for (const { x, y, tile } of slots) {
      if (!tile || x - corner.x >= most || y - corner.y >= most) continue;
      this.#put(this.slotOf({ x, y }), tile);
      present[(y - corner.y) * size.x + x - corner.x] = 255;
    }
    gl.activeTexture(gl.TEXTURE1);
    gl.bindTexture(gl.TEXTURE_2D, this.#present);
    const presence = `${size.x} ${present.join("")}`;
    if (presence !== this.#presence)
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.R8, size.x, size.y, 0, gl.RED, gl.UNSIGNED_BYTE, present);
    this.#presence = presence;
    return true;
  }

  close(): void {
    this.gl.deleteTexture(this.#pictures);
    this.gl.deleteTexture(this.#present);
  }

  #made(filter: number): WebGLTexture {
    const { gl } = this;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, filter);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, filter);
    return texture;
  }

  #allocate(side: number, slots: Point): void {
    const { gl } = this;
    gl.deleteTexture(this.#pictures);
    [this.#pictures, this.#side, this.slots, this.#held] = [this.#made(gl.LINEAR), side, slots, []];
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.RGBA8, side * slots.x, side * slots.y);
  }

  #put({ x, y }: Point, tile: Tile): void {
    const [{ gl }, side, nth] = [this, this.#side, y * this.slots.x + x];
    const earlier = this.#held[nth];
    if (earlier === tile) return;
    this.#held[nth] = tile;
    if (tile.picture)
      gl.texSubImage2D(gl.TEXTURE_2D, 0, x * side, y * side, gl.RGBA, gl.UNSIGNED_BYTE, tile.picture);
    else if (earlier?.picture)
      gl.texSubImage2D(
        gl.TEXTURE_2D,
        0,
        x * side,
        y * side,
        side,
        side,
        gl.RGBA,
        gl.UNSIGNED_BYTE,
        new Uint8Array(4 * side * side),
      );
  }
}
