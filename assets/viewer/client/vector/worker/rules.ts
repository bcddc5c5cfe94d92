// A style's rules, ready to evaluate. MapLibre's own package reads the expressions and knows the defaults.

import type { VectorTileFeature } from "@mapbox/vector-tile";
import {
  featureFilter,
  Formatted,
  isExpression,
  latest,
  type LayerSpecification,
  normalizePropertyExpression,
  type StylePropertySpecification,
} from "@maplibre/maplibre-gl-style-spec";
import type { Properties } from "../messages.js";
import { type Section, textOf, Values } from "../values.js";

export type Feature = Pick<VectorTileFeature, "type" | "id" | "properties">;
type Evaluate = (zoom: number, feature: Feature) => unknown;

const SPECIFICATION = latest as unknown as Partial<
  Record<string, Partial<Record<string, StylePropertySpecification>>>
>;

const WAYS = /transportation|road|street|highway|rail|aeroway/;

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

  /** The values of the properties that a symbol rule does not give. */
  static symbolDefaults(): Properties {
    const all = Object.entries({ ...SPECIFICATION.layout_symbol, ...SPECIFICATION.paint_symbol });
    return Object.fromEntries(all.map(([name, property]) => [name, property?.default]));
  }

  /** The values of the properties that it gives, for one feature at one zoom. */
  properties(zoom: number, feature: Feature): Properties {
    const names = Object.keys(this.#given).filter((name) => name !== "symbol-sort-key");
    return Object.fromEntries(names.map((name) => [name, plain(this.#compiled.get(name)?.(zoom, feature))]));
  }

  /** Whether a layer that is under the roads is under this rule and all that follow. The server's test is the same. */
  get startsRoads(): boolean {
    return "text-field" in this.#given || (this.type === "line" && WAYS.test(this.sourceLayer));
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

/** A value in a form that can be sent to the page. */
function plain(value: unknown): unknown {
  if (value instanceof Formatted) {
    return value.sections.map(({ text, scale, textColor }): Section => ({
      words: text,
      scale: scale ?? 1,
      colour: textOf(textColor),
    }));
  }
  return typeof value === "object" && value && !Array.isArray(value) ? textOf(value) : value;
}
