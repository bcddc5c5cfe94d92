// Markers, drawn into an array of pixels. A canvas takes 2 µs for each call, which is too slow for 10,000 of them.

import type { Point } from "../geometry.js";
import type { SimpleStyle } from "./data.js";

/** A marker's centre is rounded to so many positions across a device pixel. */
const PHASES = 4;
/** The styles whose pictures are kept. */
const MOST_STYLES = 2000;

type MarkerStyle = Pick<Required<SimpleStyle>, "marker_color" | "marker_radius">;

/** The pictures of one style, by phase. Each is a square around the marker, with straight alpha. */
interface Sprites extends MarkerStyle {
  readonly density: number;
  readonly side: number;
  readonly pictures: Uint32Array[];
}

export class MarkerImage {
  readonly #canvas = new OffscreenCanvas(1, 1);
  readonly #styles = new Map<string, Sprites>();
  #image = new ImageData(1, 1);
  #pixels = new Uint32Array(1);
  /** The last that were used, which are nearly always the next ones too. */
  #sprites: Sprites | null = null;
  /** The rows that have markers. */
  #top = Infinity;
  #bottom = 0;

  constructor(private readonly target: HTMLCanvasElement) {}

  /** Adds a marker at a position in the page's pixels, over those that it has. */
  add({ x, y }: Point, style: MarkerStyle): void {
    if (this.#top === Infinity) this.#followTarget();
    const sprites = this.#spritesOf(style);
    const { side, density } = sprites;
    const { width, height } = this.#image;
    const across = Math.round((x * density - side / 2) * PHASES);
    const down = Math.round((y * density - side / 2) * PHASES);
    const left = Math.floor(across / PHASES);
    const top = Math.floor(down / PHASES);
    if (!(left < width && top < height && left + side > 0 && top + side > 0)) return;
    const phase = (down - top * PHASES) * PHASES + across - left * PHASES;
    const picture = (sprites.pictures[phase] ??= pictureOf(sprites, phase));
    const pixels = this.#pixels;
    const right = Math.min(left + side, width);
    const bottom = Math.min(top + side, height);
    for (let row = Math.max(top, 0); row < bottom; row++) {
      for (let column = Math.max(left, 0); column < right; column++) {
        const colour = picture[(row - top) * side + column - left] ?? 0;
        const at = row * width + column;
        if (colour !== 0) pixels[at] = over(colour, pixels[at] ?? 0);
      }
    }
    this.#top = Math.min(this.#top, Math.max(top, 0));
    this.#bottom = Math.max(this.#bottom, bottom);
  }

  /** Draws the markers on the target, within its clip, and forgets them. */
  flush(pen: CanvasRenderingContext2D): void {
    const [{ width }, top, height] = [this.#image, this.#top, this.#bottom - this.#top];
    if (height <= 0) return;
    this.#canvas.getContext("2d")?.putImageData(this.#image, 0, 0, 0, top, width, height);
    pen.resetTransform();
    pen.drawImage(this.#canvas, 0, top, width, height, 0, top, width, height);
    this.#pixels.fill(0, top * width, this.#bottom * width);
    [this.#top, this.#bottom] = [Infinity, 0];
  }

  #followTarget(): void {
    const { width, height } = this.target;
    if (width === this.#image.width && height === this.#image.height) return;
    Object.assign(this.#canvas, { width, height });
    this.#image = new ImageData(width, height);
    this.#pixels = new Uint32Array(this.#image.data.buffer);
  }

  #spritesOf({ marker_color, marker_radius }: MarkerStyle): Sprites {
    const last = this.#sprites;
    const density = devicePixelRatio;
    if (
      last?.marker_color === marker_color &&
      last.marker_radius === marker_radius &&
      last.density === density
    )
      return last;
    const key = `${marker_color} ${marker_radius} ${density}`;
    if (this.#styles.size >= MOST_STYLES) this.#styles.clear();
    const side = 2 * Math.ceil((marker_radius + 1) * density + 1);
    this.#sprites = this.#styles.get(key) ?? { marker_color, marker_radius, density, side, pictures: [] };
    this.#styles.set(key, this.#sprites);
    return this.#sprites;
  }
}

/** Where pictures are made. It is kept off the GPU, since each is read at once. */
const sketch = new OffscreenCanvas(1, 1);

/** A disc with a white rim. */
function pictureOf({ marker_color, marker_radius, density, side }: Sprites, phase: number): Uint32Array {
  const pen = Object.assign(sketch, { width: side, height: side }).getContext("2d", {
    willReadFrequently: true,
  });
  if (!pen || marker_radius <= 0) return new Uint32Array(side * side);
  const [x, y] = [side / 2 + (phase % PHASES) / PHASES, side / 2 + Math.floor(phase / PHASES) / PHASES];
  for (const [radius, fillStyle] of [
    [marker_radius + 1, "#fff"],
    [marker_radius, marker_color],
  ] as const) {
    const disc = new Path2D();
    disc.arc(x, y, radius * density, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle }).fill(disc);
  }
  return new Uint32Array(pen.getImageData(0, 0, side, side).data.buffer);
}

/** One colour over another. Both have straight alpha, in their highest byte. */
function over(upper: number, lower: number): number {
  const alpha = upper >>> 24;
  if (alpha === 255 || lower === 0) return upper;
  const sum = alpha + ((lower >>> 24) * (255 - alpha)) / 255;
  const own = Math.round((256 * alpha) / sum);
  const redAndBlue = ((upper & 0xff00ff) * own + (lower & 0xff00ff) * (256 - own)) >>> 8;
  const green = ((upper & 0xff00) * own + (lower & 0xff00) * (256 - own)) >>> 8;
  return (Math.round(sum) << 24) | (redAndBlue & 0xff00ff) | (green & 0xff00);
}
