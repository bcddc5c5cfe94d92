// The same things as each schema has them: OpenMapTiles, Protomaps and Shortbread, after the zoom to look at.
import { LINE, POINT, POLYGON } from "./evaluate.js";

const name = "Name";

export const SAMPLES = {
  lake: [
    12,
    ["water", POLYGON, { class: "lake" }],
    ["water", POLYGON, { kind: "lake" }],
    ["water_polygons", POLYGON, { kind: "water" }],
  ],
  sea: [
    3,
    ["water", POLYGON, { class: "ocean" }],
    ["water", POLYGON, { kind: "ocean" }],
    ["ocean", POLYGON, {}],
  ],
  river: [
    12,
    ["waterway", LINE, { class: "river" }],
    ["water", LINE, { kind: "river" }],
    ["water_lines", LINE, { kind: "river" }],
  ],
  park: [
    14,
    ["landcover", POLYGON, { class: "grass", subclass: "park" }],
    ["landuse", POLYGON, { kind: "park" }],
    ["land", POLYGON, { kind: "park" }],
  ],
  wood: [
    12,
    ["landcover", POLYGON, { class: "wood" }],
    ["landuse", POLYGON, { kind: "forest" }],
    ["land", POLYGON, { kind: "forest" }],
  ],
  building: [
    16,
    ["building", POLYGON, {}],
    ["buildings", POLYGON, { kind: "building" }],
    ["buildings", POLYGON, {}],
  ],
  "slip road on a bridge": [
    15,
    ["transportation", LINE, { class: "motorway", ramp: 1, brunnel: "bridge" }],
    ["roads", LINE, { kind: "highway", kind_detail: "motorway_link", is_link: true, is_bridge: true }],
    ["streets", LINE, { kind: "motorway", link: true, bridge: true, tunnel: false }],
  ],
  "street in a tunnel": [
    15,
    ["transportation", LINE, { class: "minor", brunnel: "tunnel" }],
    ["roads", LINE, { kind: "minor_road", kind_detail: "residential", is_tunnel: true }],
    ["streets", LINE, { kind: "residential", tunnel: true, bridge: false }],
  ],
  railway: [
    16,
    ["transportation", LINE, { class: "rail" }],
    ["roads", LINE, { kind: "rail", kind_detail: "rail" }],
    ["streets", LINE, { kind: "rail", service: "" }],
  ],
  footway: [
    16,
    ["transportation", LINE, { class: "path", subclass: "footway" }],
    ["roads", LINE, { kind: "path", kind_detail: "footway" }],
    ["streets", LINE, { kind: "footway" }],
  ],
  "disputed border": [
    5,
    ["boundary", LINE, { admin_level: 2, disputed: 1, maritime: 0 }],
    ["boundaries", LINE, { kind: "country", kind_detail: 2, disputed: true }],
    ["boundaries", LINE, { admin_level: 2, disputed: true, maritime: false }],
  ],
  capital: [
    5,
    ["place", POINT, { class: "city", capital: 2, name }],
    ["places", POINT, { kind: "locality", kind_detail: "city", capital: "yes", name }],
    ["place_labels", POINT, { kind: "capital", name }],
  ],
  country: [
    3,
    ["place", POINT, { class: "country", name }],
    ["places", POINT, { kind: "country", name }],
    ["boundary_labels", POINT, { admin_level: 2, name }],
  ],
  station: [
    15,
    ["poi", POINT, { class: "railway", subclass: "station", name }],
    ["pois", POINT, { kind: "station", min_zoom: 13, name }],
    ["public_transport", POINT, { kind: "station", name }],
  ],
};
