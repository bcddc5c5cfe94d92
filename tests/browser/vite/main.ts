import { type Label, Marker, MpsMap, type Place } from "mps-client";

const centre: Place = { lat: 69.65, lon: 18.96 };
const server = new URLSearchParams(location.search).get("server") ?? "";
const map = new MpsMap("map", { server, layers: ["world"], centre, zoom: 9 });
new Marker(map, centre, { title: "Here" });
Object.assign(globalThis, { mps: map });

// @ts-expect-error A label has no latitude, which the compiler knows only if it has the package's types.
export const latitude = (label: Label): number => label.lat;
