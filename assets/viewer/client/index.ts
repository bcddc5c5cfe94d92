// The client library, which the server serves at /mps.js.

export { fetchFrame, type Frame, frameAt, type MpsFrame } from "./frame.js";
export type { Bounds, Place, Point } from "./geometry.js";
export { type MapEvents, type MapOptions, MpsMap, type Reading } from "./map.js";
export { fromMapLibre, type LngLat, toMapLibre } from "./maplibre.js";
export { Marker, type MarkerOptions, Popup, type PopupOptions } from "./markers.js";
export type { Projection } from "./projection.js";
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
  Series,
  Size,
  Slice,
} from "./server.js";
export type { Label, Layout } from "./types.js";
