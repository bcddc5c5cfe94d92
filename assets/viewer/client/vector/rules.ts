// A style's rules, ready to evaluate. MapLibre's own package reads the expressions and knows the defaults.

import type { VectorTileFeature } from "@mapbox/vector-tile";
import {
  Color,
  featureFilter,
  isExpression,
  latest,
  type LayerSpecification,
  normalizePropertyExpression,
  type StylePropertySpecification,
} from "@maplibre/maplibre-gl-style-spec";

export type Feature = Pick<VectorTileFeature, "type" | "id" | "properties">;
type Evaluate = (zoom: number, feature: Feature) => unknown;

const SPECIFICATION = latest as unknown as Partial<
  Record<string, Partial<Record<string, StylePropertySpecification>>>
>;

export class Rule {
  readonly type: LayerSpecification["type"];
  readonly source: string;
  readonly sourceLayer: string;
  readonly #layer: LayerSpecification;
  readonly #given: Record<string, unknown>;
  readonly #filter: ReturnType<typeof featureFilter>;
  readonly #compiled = new Map<string, Evaluate>();

  /** It throws if the filter or a property is not valid. */
  constructor(layer: LayerSpecification) {
    this.#layer = layer;
    this.#given = { ...layer.layout, ...layer.paint };
    this.#filter = featureFilter("filter" in layer ? layer.filter : undefined, layer.id);
    this.type = layer.type;
    this.source = "source" in layer ? layer.source : "";
    this.sourceLayer = ("source-layer" in layer ? layer["source-layer"] : null) ?? "";
    for (const name of Object.keys(this.#given)) this.#compiled.set(name, this.#compile(name));
  }

  appliesAt(zoom: number): boolean {
    const { minzoom = -Infinity, maxzoom = Infinity } = this.#layer;
    return this.#given.visibility !== "none" && minzoom <= zoom && zoom < maxzoom;
  }

  /** The features that pass the filter, in the order of their sort keys. */
  select<Kind extends Feature>(features: readonly Kind[], zoom: number): Kind[] {
    const passed = features.filter((feature) => this.#filter.filter({ zoom }, feature));
    const name = `${this.type}-sort-key`;
    if (!(name in this.#given)) return passed;
    const keyed = passed.map((feature) => ({ feature, key: this.at(zoom, feature).number(name) }));
    return keyed.sort((a, b) => a.key - b.key).map(({ feature }) => feature);
  }

  /** The rule's properties for one feature at one zoom. */
  at(zoom: number, feature: Feature): Values {
    return new Values((name) => {
      let evaluate = this.#compiled.get(name);
      if (!evaluate) this.#compiled.set(name, (evaluate = this.#compile(name)));
      return evaluate(zoom, feature);
    });
  }

  #compile(name: string): Evaluate {
    const specification =
      SPECIFICATION[`paint_${this.type}`]?.[name] ?? SPECIFICATION[`layout_${this.type}`]?.[name];
    const given = this.#given[name] ?? specification?.default;
    if (given === undefined || !specification) return () => undefined;
    const expression = normalizePropertyExpression(given, `${this.#layer.id}.${name}`, specification);
    const evaluate: Evaluate = (zoom, feature) => expression.evaluate({ zoom }, feature) as unknown;
    if (isExpression(given) || !["text-field", "icon-image"].includes(name)) return evaluate;
    return (zoom, feature) =>
      textOf(evaluate(zoom, feature)).replace(/{([^{}]+)}/g, (_, key: string) =>
        textOf(feature.properties[key]),
      );
  }
}

/** Properties by name. One that has neither a value nor a default is zero, empty or null. */
export class Values {
  constructor(private readonly get: (name: string) => unknown) {}

  number(name: string): number {
    return Number(this.get(name) ?? 0);
  }

  flag(name: string): boolean {
    return this.get(name) === true;
  }

  text(name: string): string {
    return textOf(this.get(name));
  }

  list<Item extends number | string>(name: string): Item[] {
    const value = this.get(name);
    return Array.isArray(value) ? (value as Item[]) : [];
  }

  /** A colour as CSS writes it. */
  colour(name: string): string | null {
    const value = this.get(name);
    return (value instanceof Color ? value : Color.parse(textOf(value)))?.toString() ?? null;
  }
}

/** Formatted text and image names are objects that know how to write themselves. */
function textOf(value: unknown): string {
  return (value as { toString(): string } | null | undefined)?.toString() ?? "";
}
