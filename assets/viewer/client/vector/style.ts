import type { StyleSpecification } from "@maplibre/maplibre-gl-style-spec";
import { Affine, pixelSize, type Point, VECTOR_TILE } from "../geometry.js";
import type { Provider } from "../provider.js";
import type { Shown } from "../query.js";
import { fetchOk } from "../requests.js";
import type { Address } from "../types.js";
import type { Background } from "./background.js";
import { familyOf } from "./fonts.js";
import { type Look, lookOf } from "./look.js";
import type { Properties, Symbols, TileJob } from "./messages.js";
import { type Icon, iconsOf } from "./icon.js";
import { fetchSprites } from "./sprites.js";
import { Values } from "./values.js";

/** The looks that are kept. A name comes again in the next zoom and in the next frame. */
const MOST_LOOKS = 5000;
const POLES = [
  { name: "North Pole", lat: 90, lon: 0 },
  { name: "South Pole", lat: -90, lon: 0 },
];

/** A label that a tile offers, in the tile's pixels. Which ones are shown is settled for the whole window at once. */
export interface Offer {
  readonly look: Look;
  /** The label's point, or the line that it may lie anywhere on. */
  readonly site: Point | Point[];
  /** The fewest pixels between two labels that say the same. */
  readonly spacing: number;
  /** The rule's place in the style, where later rules go first, and then the sort key, where lower ones do. */
  readonly rule: number;
  readonly sortKey: number;
}

interface Helpers {
  provider: Provider;
  background: Background;
  onError: (error: unknown) => void;
}

/**
 * The style of a stack of vector layers, for every frame. Only names are taken from its URLs, so whatever
 * it says, no other host is asked.
 */
export class Style {
  readonly #looks = new Map<string, Look | null>();

  private constructor(
    private readonly helpers: Helpers,
    private readonly layers: readonly Shown[],
    private readonly document: StyleSpecification,
    private readonly learnt: { id: number; defaults: Properties },
    private readonly icons: ReadonlyMap<string, Icon>,
  ) {}

  static async fetch(helpers: Helpers, layers: readonly Shown[]): Promise<Style> {
    const { provider, background, onError } = helpers;
    const document = (await (await fetchOk(provider.style(layers))).json()) as StyleSpecification;
    const sprites = await fetchSprites(provider, document.sprite);
    const learnt = await background.learn({ kind: "style", layers: document.layers, sprites });
    for (const fault of learnt.faults) onError(new Error(fault));
    return new Style(helpers, layers, document, learnt, iconsOf(sprites));
  }

  /** Fetches a tile of each source that the style draws at that zoom, and has them drawn as one. */
  async draw(
    address: Address,
    manner: Pick<TileJob, "density" | "part">,
    signal: AbortSignal,
  ): Promise<{ picture: ImageBitmap | null; offers: Offer[] }> {
    const setting = settingOf(address);
    const isShown = ({ minzoom = -Infinity, maxzoom = Infinity }): boolean =>
      minzoom <= setting.zoom && setting.zoom < maxzoom;
    const sources = new Set(
      this.document.layers.filter(isShown).flatMap((layer) => ("source" in layer ? layer.source : [])),
    );
    const tiles = [...sources].map(async (source) => {
      const own = this.document.sources[source];
      const template = own?.type === "vector" && own.tiles?.[0];
      const tile = template && (await this.helpers.provider.vectors(template, this.layers, address, signal));
      return tile ? [[source, tile] as const] : [];
    });
    const job = {
      ...setting,
      kind: "tile",
      style: this.learnt.id,
      ...manner,
      tiles: new Map((await Promise.all(tiles)).flat()),
    } as const;
    const { picture, symbols } = await this.helpers.background.draw(job);
    return { picture, offers: (await Promise.all(symbols.map((own) => this.#offers(own)))).flat() };
  }

  async #offers({ properties, rule, sites }: Symbols): Promise<Offer[]> {
    let look = this.#looks.get(properties);
    if (look === undefined) {
      const [given, { provider, onError }] = [JSON.parse(properties) as Properties, this.helpers];
      const values = new Values((name) => given[name] ?? this.learnt.defaults[name]);
      const family = values.sections("text-field").some(({ words }) => words)
        ? await familyOf(provider.font(values.list("text-font").join()), onError)
        : "";
      if (this.#looks.size >= MOST_LOOKS) this.#looks.clear();
      this.#looks.set(properties, (look = lookOf(values, family, this.icons)));
    }
    const own = look;
    return own ? sites.map((site) => ({ ...site, look: own, rule })) : [];
  }
}

function settingOf({ frame, index, x, y }: Address): Pick<TileJob, "zoom" | "origin" | "outline" | "poles"> {
  const { grid, metresPerUnit: unit, projection } = frame;
  const metres = (grid.matrices[index]?.resolution ?? 1) * unit * grid.tile_size;
  const [origin, scale] = [{ x: -x * VECTOR_TILE, y: -y * VECTOR_TILE }, VECTOR_TILE / metres];
  const toTile = Affine.shift(-grid.origin.x * unit, -grid.origin.y * unit)
    .and(Affine.scale(scale, -scale))
    .and(Affine.shift(origin.x, origin.y));
  const { radii } = projection ?? {};
  const poles = POLES.flatMap(({ name, ...place }) => {
    const point = projection?.forward(place);
    // A pole is often the very corner of four tiles, and must be in just one.
    return point ? [{ name, at: toTile.apply({ x: point.x + 1e-4, y: point.y - 1e-4 }) }] : [];
  });
  return {
    // A style's zooms are those of the square grid, so in another grid they are fractional.
    zoom: Math.max(Number(Math.log2((256 * pixelSize(0)) / metres).toFixed(3)), 0),
    origin,
    outline: radii
      ? { centre: toTile.apply({ x: 0, y: 0 }), radii: { x: radii.x * scale, y: radii.y * scale } }
      : null,
    poles,
  };
}
