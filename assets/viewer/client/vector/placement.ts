// Which labels the window shows. Each frame cuts the ground into other tiles, so a choice made tile by tile
// would change with the frame. Here a label that is shown finds itself again among the new offers.

import { Affine, apart, type Point } from "../geometry.js";
import { type Box, layIcon, layText, type Spot } from "./layout.js";
import { Line } from "./line.js";
import { append, Room } from "./room.js";
import type { Offer } from "./style.js";

/** Labels are placed this many pixels beyond the window, so that they are there when it moves. */
const MARGIN = 120;
/** Pixels by which a label may be off its feature and still find it. */
const REACH = 10;
/** Pixels by which a label that is shown may be crowded before it gives way. */
const SLACK = 4;

/** An offer in the window's pixels, from the sheets at a height in the stack. */
export interface Laid extends Omit<Offer, "site"> {
  readonly site: Point | Line;
  readonly height: number;
}

interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Placed extends Spot {
  readonly offer: Laid;
  /** Which of its positions the text has, or null if it is left out. */
  readonly position: number | null;
  readonly hasIcon: boolean;
  readonly boxes: readonly Box[];
}

/** A spot to try, and the label that it would carry on, if any. */
interface Claim extends Spot {
  readonly offer: Laid;
  readonly earlier: Placed | null;
}

export interface Supply {
  readonly offers: readonly Laid[];
  /** Until all tiles are in, a label that nothing offers may yet be offered, so it stays. */
  readonly isComplete: boolean;
}

/** The labels to show, foremost first, each with the one of `shown` that it carries on. */
export function place(supply: Supply, shown: readonly Placed[], size: Size): Map<Placed, Placed | null> {
  const kept = carriedOn(supply, shown);
  const taken = new Set(kept.filter(({ on }) => !on).map(({ offer }) => offer));
  const fresh = supply.offers
    .filter((offer) => !taken.has(offer))
    .sort((a, b) => lengthOf(b) - lengthOf(a))
    .flatMap((offer) => spotsOf(offer).map((spot) => ({ ...spot, offer, earlier: null })));
  const claims: Claim[] = [...kept, ...fresh].filter(({ anchor }) => isNear(anchor, size));
  claims.sort(
    ({ offer: a }, { offer: b }) => b.height - a.height || b.rule - a.rule || a.sortKey - b.sortKey,
  );

  // A new name along a line could go elsewhere, so it pushes out no label that is shown, however slight.
  const reserved = new Room();
  for (const claim of kept) reserved.take(fit(claim, [])?.boxes ?? []);
  const [room, placed] = [new Room(), new Map<Placed, Placed | null>()];
  // By their keys, the anchors of the labels that are placed, and of the shown ones whose turn is to come.
  const repeats = new Map<string, Point[]>();
  const waiting = new Map<string, Point[]>();
  for (const { look, anchor, earlier } of claims) if (earlier) append(waiting, look.key, anchor);
  for (const claim of claims) {
    const { look, anchor, offer, earlier, on } = claim;
    if (earlier) waiting.get(look.key)?.shift();
    const others = [repeats.get(look.key), earlier ? null : waiting.get(look.key)];
    const least = earlier ? offer.spacing / 2 : offer.spacing;
    if (least > 0 && others.some((list) => list?.some((other) => apart(other, anchor) < least))) continue;
    const label = fit(claim, on && !earlier ? [room, reserved] : [room]);
    if (!label) continue;
    room.take(label.boxes);
    append(repeats, look.key, anchor);
    placed.set(label, earlier);
  }
  return placed;
}

/** Each shown label on the nearest offer that says the same. */
function carriedOn({ offers, isComplete }: Supply, shown: readonly Placed[]): Claim[] {
  const alike = new Map<string, Laid[]>();
  for (const offer of offers) append(alike, offer.look.key, offer);
  const taken = new Set<Laid>();
  return shown.flatMap((earlier): Claim[] => {
    let reach = REACH;
    let best: Claim | null = null;
    for (const offer of alike.get(earlier.look.key) ?? []) {
      if (taken.has(offer) || offer.site instanceof Line !== !!earlier.on) continue;
      const spot = spotOn(offer, offer.site instanceof Line ? offer.site.nearest(earlier.anchor) : 0);
      const gap = apart(spot.anchor, earlier.anchor);
      if (gap < reach) [reach, best] = [gap, { ...spot, offer, earlier }];
    }
    if (!best) return isComplete ? [] : [{ ...earlier, earlier }];
    if (!earlier.on) taken.add(best.offer);
    if (!earlier.on || fit(best, [])) return [best];
    // A tile's edge now cuts the line under the label, so it keeps the line that it had.
    const shift = Affine.shift(best.anchor.x - earlier.anchor.x, best.anchor.y - earlier.anchor.y);
    return [{ ...best, on: { line: earlier.on.line.moved(shift), along: earlier.on.along } }];
  });
}

/** An offer's point, or spots along its line from the middle outwards. */
function spotsOf(offer: Laid): Spot[] {
  if (!(offer.site instanceof Line)) return [spotOn(offer, 0)];
  const { text, icon } = offer.look;
  const width = Math.max(text?.text.width ?? 0, icon?.width ?? 0);
  const [middle, step] = [offer.site.length / 2, Math.max(width / 2, 30)];
  const spots = [];
  for (let out = 0; out <= middle - width / 2; out += step) {
    spots.push(spotOn(offer, middle + out));
    if (out > 0) spots.push(spotOn(offer, middle - out));
  }
  return spots;
}

function spotOn({ look, site }: Laid, along: number): Spot {
  return site instanceof Line
    ? { look, anchor: site.at(along), on: { line: site, along } }
    : { look, anchor: site, on: null };
}

/** The label with those of its parts that have room, or null if it cannot do without one that has none. */
function fit(claim: Claim, rooms: readonly Room[]): Placed | null {
  const { look, anchor, on, offer, earlier } = claim;
  const { text, icon } = look;
  const isFree = (boxes: Box[]): boolean => rooms.every((room) => room.isFree(boxes, earlier ? SLACK : 0));
  const iconBoxes = icon ? [layIcon(claim, icon)] : [];
  const hasIcon = !!icon && (icon.mayOverlap || isFree(iconBoxes));
  if (icon && !hasIcon && !icon.isOptional) return null;

  const boxes: Box[] = hasIcon && icon.isObstacle ? iconBoxes : [];
  const label = { look, anchor, on, offer, hasIcon, boxes };
  const positions = [...(text?.positions.keys() ?? [])];
  const usual = (position: number): number => Number(position === earlier?.position);
  for (const position of positions.sort((a, b) => usual(b) - usual(a))) {
    const laid = text && layText(claim, text, position);
    if (!laid?.fits || !(text?.mayOverlap || isFree(laid.boxes))) continue;
    return { ...label, position, boxes: text?.isObstacle ? [...boxes, ...laid.boxes] : boxes };
  }
  return hasIcon && (!text || text.isOptional) ? { ...label, position: null } : null;
}

function lengthOf({ site }: Laid): number {
  return site instanceof Line ? site.length : 0;
}

export function isNear({ x, y }: Point, { width, height }: Size): boolean {
  return x > -MARGIN && x < width + MARGIN && y > -MARGIN && y < height + MARGIN;
}
