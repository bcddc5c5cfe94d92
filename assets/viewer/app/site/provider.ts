import { arcBetween, DEGREE } from "../../client/geometry.js";
import { frameAt, type Server } from "../../client/index.js";
import { type Provider, TEMPLATE, type VectorBytes } from "../../client/provider.js";
import type { Shown } from "../../client/query.js";
import { Source } from "../../client/render/sources.js";
import { fetchOk, fetchPicture } from "../../client/requests.js";
import type { Address } from "../../client/types.js";
import { reachOf, ZOOMS } from "../../client/view/continuous.js";
import type { View } from "../../client/view/view.js";
import type { Manifest } from "./manifest.js";

/** The most times that a coarser tile is doubled to stand in. Beyond that, it would be one colour. */
const MOST_DOUBLINGS = 16;

/** The tiles, styles and fonts of a static site. Where it has no tile, the nearest coarser one is enlarged. */
export class SiteProvider implements Provider {
  readonly joinsLayers = false;
  readonly #regions: Source[] = [];
  readonly #cell: Source | null;

  constructor(
    private readonly site: Pick<Server, "url">,
    private readonly manifest: Manifest,
  ) {
    const { reach, regions, cell } = manifest.frames;
    for (const centre of regions)
      this.#regions.push(new Source(frameAt(centre, 2), Math.cos(reach * DEGREE), [...this.#regions]));
    this.#cell = cell && new Source(frameAt(cell, 4));
  }

  sources({ stance, hasOutline }: Pick<View, "stance" | "hasOutline">): Source[] {
    const [{ reach }, corner] = [this.manifest.frames, hasOutline ? 180 : (1.1 * reachOf(stance)) / DEGREE];
    const arc = ({ frame }: Source): number => arcBetween(frame.centre, stance.centre);
    if (this.#cell && stance.zoom >= ZOOMS.fitted && arc(this.#cell) + corner < reach) return [this.#cell];
    const near = this.#regions.filter((source) => arc(source) - corner < reach);
    // Each is used only where no earlier one is.
    const covering = near.findIndex((source) => arc(source) + corner < reach);
    return covering < 0 ? near : near.slice(0, covering + 1);
  }

  async picture(
    [layer]: readonly Shown[],
    address: Address,
    _: boolean,
    signal: AbortSignal,
  ): Promise<ImageBitmap | null> {
    const found = layer && this.#find(layer, false, address);
    if (!found) return null;
    const [picture, { scale, x, y }] = [await fetchPicture(found.url, signal), found.crop];
    const { width, height } = picture;
    const pen = scale > 1 ? new OffscreenCanvas(width, height).getContext("2d") : null;
    if (!pen) return picture;
    pen.drawImage(picture, -x * width, -y * height, scale * width, scale * height);
    picture.close();
    return pen.canvas.transferToImageBitmap();
  }

  vectors(
    template: string,
    layers: readonly Shown[],
    address: Address,
    signal?: AbortSignal,
  ): Promise<VectorBytes | null> {
    const name = decodeURIComponent(TEMPLATE.exec(template)?.[1] ?? "");
    return this.vectorsOf(
      layers.find((layer) => layer.name === name) ?? { name, slice: {}, look: {} },
      address,
      signal,
    );
  }

  async vectorsOf(layer: Shown, address: Address, signal?: AbortSignal): Promise<VectorBytes | null> {
    const found = this.#find(layer, true, address);
    return found && { bytes: await (await fetchOk(found.url, { signal })).arrayBuffer(), crop: found.crop };
  }

  style([layer]: readonly Shown[]): string {
    return this.site.url(this.manifest.styles[layer?.name ?? ""] ?? "");
  }

  font(stack: string): string {
    return this.site.url(this.manifest.fonts[stack] ?? this.manifest.fonts[""] ?? "");
  }

  sprite(file: string): string {
    return this.site.url(this.manifest.sprites[decodeURIComponent(file)] ?? "");
  }

  #find(
    { name, slice }: Shown,
    isVector: boolean,
    { frame, index, x, y }: Address,
  ): { url: string; crop: VectorBytes["crop"] } | null {
    const set = this.manifest.tiles.find(
      ({ layer, ending }) => layer === name && (ending === ".mvt") === isVector,
    );
    const folder = set?.folders[String(slice.time)] ?? set?.folders[""];
    for (let zoom = index; set && folder && zoom >= Math.max(index - MOST_DOUBLINGS, 0); zoom--) {
      const scale = 2 ** (index - zoom);
      const [column, row] = [Math.floor(x / scale), Math.floor(y / scale)];
      if (
        !set.rows[`${frame.id}/${zoom}`]?.some(
          ([own, first, end]) => own === row && first <= column && column < end,
        )
      )
        continue;
      const url = this.site.url(`${folder}/${frame.id}/${zoom}/${column}/${row}${set.ending}`);
      return { url, crop: { scale, x: x % scale, y: y % scale } };
    }
    return null;
  }
}
