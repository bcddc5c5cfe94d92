/// <reference types="vite/client" />
import type { FeatureCollection } from "geojson";
import * as maplibregl from "maplibre-gl";
import workerUrl from "maplibre-gl/dist/maplibre-gl-worker.mjs?worker&url";
import { addMpsProjection, GeoJsonLayer, type Label, Marker, MpsMap, type Place } from "mps-client";

const centre: Place = { lat: 69.65, lon: 18.96 };
const server = new URLSearchParams(location.search).get("server") ?? "";
const map = new MpsMap("map", { server, layers: ["world"], centre, zoom: 9 });
new Marker(map, centre, { title: "Here" });
map.looks = new Map([["world", { opacity: 0.9, blend: "multiply" }]]);
const geometry = { type: "LineString" as const, coordinates: [[18, 69.65], [20, 69.65]] };
const data: FeatureCollection = { type: "FeatureCollection", features: [{ type: "Feature", geometry, properties: null }] };
const route = new GeoJsonLayer(map, data, { stroke: "#d00", onClick: ({ properties }) => console.log(properties) });
maplibregl.setWorkerUrl(workerUrl);
const options = await addMpsProjection(maplibregl, { server, layer: "world", frame: "EPSG:3413" });
const other: maplibregl.MapOptions = { container: "other", ...options, center: [-51.72, 64.18] };
Object.assign(globalThis, { mps: map, route, other });

// @ts-expect-error A label has no latitude, which the compiler knows only if it has the package's types.
export const latitude = (label: Label): number => label.lat;
