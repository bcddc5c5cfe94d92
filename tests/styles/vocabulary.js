// Prints the properties and operators of MapLibre's style specification, as the table that mps checks styles with.
import { createRequire } from "node:module";

// What the package exports lacks the operators.
const latest = createRequire(import.meta.url)("@maplibre/maplibre-gl-style-spec/src/reference/v8.json");

console.log("# From MapLibre's style specification. `tests/styles/run vocabulary` writes this file.");
for (const type of Object.keys(latest.layer.type.values)) {
  for (const group of ["layout", "paint"]) {
    for (const [name, property] of Object.entries(latest[`${group}_${type}`])) {
      const range = `${property.minimum ?? ""}..${property.maximum ?? ""}`;
      const detail = { enum: Object.keys(property.values ?? {}), number: [range] }[property.type] ?? [];
      console.log([type, group, name, property.type, ...detail].join(" "));
    }
  }
}
for (const operator of Object.keys(latest.expression_name.values)) console.log("operator", operator);
