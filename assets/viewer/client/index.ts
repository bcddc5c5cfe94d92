// The client library, which the server serves at /mps.js.

export { fetchFrame, type Frame, frameAt, type MpsFrame } from "./frame.js";
export type { GeoJson, GeoJsonFeature, SimpleStyle } from "./geojson/data.js";
export { type GeoJsonClick, GeoJsonLayer, type GeoJsonOptions } from "./geojson/layer.js";
export type { Bounds, Place, Point } from "./geometry.js";
export { type MapEvents, type MapOptions, MpsMap, type Reading } from "./map.js";
export { fromMapLibre, type LngLat, toMapLibre } from "./maplibre/mercator.js";
export {
  addMpsProjection,
  type MapLibre,
  type MapLibreOptions,
  type MpsProjectionOptions,
} from "./maplibre/projection.js";
export { Marker, type MarkerOptions, Popup, type PopupOptions } from "./markers.js";
export type { Projection } from "./projection.js";
export type { Blend, Look, Slice } from "./query.js";
export { type Level, levelOf } from "./scheme.js";
export { Server } from "./server.js";
export type {
  Dimension,
  Distortion,
  Found,
  FrameInfo,
  FrameKind,
  FrameSummary,
  LayerInfo,
  Legend,
  Measurement,
  Picked,
  Series,
  Size,
  Wind,
} from "./replies.js";
export type { Label, Layout } from "./types.js";
