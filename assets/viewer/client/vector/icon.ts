import { clamp } from "../geometry.js";

/** The alpha at a shape's edge in a signed distance field, and how much it changes in a pixel. */
const EDGE = 192;
const SLOPE = 32;

export interface Entry {
  x: number;
  y: number;
  width: number;
  height: number;
  pixelRatio?: number;
  sdf?: boolean;
}

/** One picture of a sprite. Its width and height are in CSS pixels. */
export class Icon {
  readonly width: number;
  readonly height: number;
  readonly #pictures = new Map<string, OffscreenCanvas>();

  constructor(
    private readonly sheet: ImageBitmap,
    private readonly entry: Entry,
  ) {
    this.width = entry.width / (entry.pixelRatio ?? 1);
    this.height = entry.height / (entry.pixelRatio ?? 1);
  }

  /** The picture. Only a distance field takes the colour. */
  picture(colour: string | null = null): OffscreenCanvas {
    const tint = this.entry.sdf ? (colour ?? "black") : "";
    let picture = this.#pictures.get(tint);
    if (!picture) this.#pictures.set(tint, (picture = this.#cut(tint)));
    return picture;
  }

  #cut(tint: string): OffscreenCanvas {
    const { x, y, width, height } = this.entry;
    const canvas = new OffscreenCanvas(width, height);
    const context = canvas.getContext("2d");
    context?.drawImage(this.sheet, -x, -y);
    if (!context || !tint) return canvas;
    const field = context.getImageData(0, 0, width, height);
    field.data.set(field.data.map((level) => 255 * clamp((level - EDGE) / SLOPE + 0.5, 0, 1)));
    context.putImageData(field, 0, 0);
    Object.assign(context, { globalCompositeOperation: "source-in", fillStyle: tint });
    context.fillRect(0, 0, width, height);
    return canvas;
  }
}

/** A sheet of icons, and where each is on it. */
export interface Sprite {
  readonly sheet: ImageBitmap;
  /** By the names that a style's rules give them. */
  readonly entries: readonly (readonly [string, Entry])[];
}

export function iconsOf(sprites: readonly Sprite[]): Map<string, Icon> {
  return new Map(
    sprites.flatMap(({ sheet, entries }) => entries.map(([name, entry]) => [name, new Icon(sheet, entry)])),
  );
}
