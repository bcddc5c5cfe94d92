// What MapLibre's evaluator makes of one feature.
import { featureFilter, latest, normalizePropertyExpression } from "@maplibre/maplibre-gl-style-spec";

export const [POINT, LINE, POLYGON] = [1, 2, 3];

/** The rules that draw a feature of a source, lowest first. `value` gives one of a rule's properties. */
export function drawing(style, source, [layer, type, properties], zoom) {
  const feature = { type, properties };
  const draws = (rule) =>
    rule.source === source &&
    rule["source-layer"] === layer &&
    zoom >= (rule.minzoom ?? 0) &&
    zoom < (rule.maxzoom ?? Infinity) &&
    featureFilter(rule.filter, "filter").filter({ zoom }, feature);
  return style.layers.filter(draws).map((rule) => ({
    ...rule,
    value(name) {
      const group = name in (rule.layout ?? {}) ? "layout" : "paint";
      const expression = normalizePropertyExpression(
        rule[group][name],
        name,
        latest[`${group}_${rule.type}`][name],
      );
      return String(expression.evaluate({ zoom }, feature));
    },
  }));
}
