import type { Frame } from "../frame.js";
import type { Affine, Place, Point } from "../geometry.js";

/** Where a map stands, and how large its window is in CSS pixels. */
export interface Stance {
  readonly centre: Place;
  readonly zoom: number;
  /** Degrees by which it is turned anticlockwise from north up. */
  readonly tilt: number;
  readonly width: number;
  readonly height: number;
}

/** What a window shows at one moment. */
export interface View {
  readonly stance: Stance;
  /** The frame whose plane it shows as it is, with the way from that plane to pixels. */
  readonly plane: { readonly frame: Frame; readonly toPixels: Affine } | null;
  /** Whether the edge of a map of the whole Earth may be in the window. */
  readonly hasOutline?: boolean;
  /** The middle of a projection of its own, and whether that is cut open behind it and not only at its antipode. */
  readonly middle?: { readonly place: Place; readonly isCut: boolean };
  /** Null off the map, and wherever only the server can project. */
  place(pixel: Point): Place | null;
  pixel(place: Place): Point | null;
}

/** The way from a frame's plane into a view. */
export function fromPlane(frame: Frame, view: View): (point: Point) => Point | null {
  const { plane } = view;
  if (plane?.frame.id === frame.id) return (point) => plane.toPixels.apply(point);
  return (point) => {
    const place = frame.projection?.inverse(point);
    return place ? view.pixel(place) : null;
  };
}

/** The way from the pixels of one view to those of the same ground in another. */
export function fromView(from: View, to: View): (pixel: Point) => Point | null {
  if (from === to) return (pixel) => pixel;
  if (from.plane) {
    const [toPlane, onwards] = [from.plane.toPixels.inverse(), fromPlane(from.plane.frame, to)];
    return (pixel) => onwards(toPlane.apply(pixel));
  }
  return (pixel) => {
    const place = from.place(pixel);
    return place && to.pixel(place);
  };
}
