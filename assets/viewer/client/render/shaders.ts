// The two programs that draw a sheet. Both find each pixel's column and row in the sheet, and take its colour from there.

import { THIRD_FLATTENING } from "../latitude.js";

const HEAD = "#version 300 es\nprecision highp float;\n";

/**
 * The W3C's blend modes, by their places in BLENDS. The result is the colour to lay over the backdrop in the usual way.
 * It is compiled only for a layer that blends, since a software renderer pays for a branch that it does not take.
 */
export const BLENDING = `
uniform sampler2D backdrop;
uniform int blend;

vec4 blended(vec4 over) {
  vec4 under = texelFetch(backdrop, ivec2(gl_FragCoord.xy), 0);
  vec3 s = over.rgb / max(over.a, 1e-6), b = under.rgb / max(under.a, 1e-6), mixed = s * b;
  vec3 lifted = mix(((16.0 * b - 12.0) * b + 4.0) * b, sqrt(b), step(0.25, b));
  if (blend == 2) mixed = s + b - s * b;
  if (blend == 3) mixed = mix(2.0 * s * b, 1.0 - 2.0 * (1.0 - s) * (1.0 - b), step(0.5, b));
  if (blend == 4) mixed = b + (2.0 * s - 1.0) * mix(b * (1.0 - b), lifted - b, step(0.5, s));
  return vec4(mix(s, mixed, under.a), 1) * over.a;
}`;

export const NO_BLENDING = "\n#define blended(over) (over)\n";

/** A sheet's texture is a torus, on which a tile keeps its slot while the window moves. `present` says which are in. */
const SAMPLE = `
uniform sampler2D pictures, present;
uniform vec2 size, firstSlot, slots;
uniform float opacity;
out vec4 colour;

void take(vec2 tile, float margin) {
  if (margin < 0.0 || any(lessThan(tile, vec2(0))) || any(greaterThanEqual(tile, size))) discard;
  if (texelFetch(present, ivec2(tile), 0).r == 0.0) discard;
  colour = opacity * blended(textureLod(pictures, (tile + firstSlot) / slots, 0.0));
}`;

/** It interpolates between the nodes of a mesh, each of which has its column, its row and its margin. */
export const INTERPOLATING = {
  vertex: `${HEAD}
layout(location = 0) in vec3 node;
uniform ivec2 cells;
out vec3 at;

void main() {
  vec2 share = vec2(gl_VertexID % (cells.x + 1), gl_VertexID / (cells.x + 1)) / vec2(cells);
  gl_Position = vec4(2.0 * share.x - 1.0, 1.0 - 2.0 * share.y, 0, 1);
  at = node;
}`,
  fragment: (blending: string) => `${HEAD}${blending}${SAMPLE}
in vec3 at;

void main() {
  take(at.xy, at.z);
}`,
};

/**
 * It projects each pixel, for a view that may show its outline (Jenny, Šavrič and Liem 2016, "Real-time raster projection
 * for web maps"). The steps are those of ContinuousView.place, and then Lambert's azimuthal projection of the source.
 */
export const PROJECTING = {
  vertex: `${HEAD}
uniform mat3x2 toAzimuthal;
out vec2 point;

void main() {
  vec2 share = vec2(gl_VertexID & 1, gl_VertexID >> 1);
  gl_Position = vec4(2.0 * share.x - 1.0, 1.0 - 2.0 * share.y, 0, 1);
  point = toAzimuthal * vec3(share, 1);
}`,
  fragment: (blending: string) => `${HEAD}${blending}${SAMPLE}
uniform float factor, conformity, limit;
uniform mat3 viewAxes, sourceAxes;
uniform mat3x2 toTiles;
in vec2 point;

void main() {
  float spread = 4.0 + conformity * dot(point, point);
  float near = 1.0 - dot(point, point) / spread;
  vec3 direction = vec3(point * 2.0 * sqrt(max(near, 0.0) / spread), 2.0 * near - 1.0);
  float inside = near / fwidth(near);
  if (factor < 1.0) {
    float lon = atan(direction.x, direction.z) / factor;
    inside = min(inside, (${Math.PI} - abs(lon)) / fwidth(abs(lon)));
    direction.xz = length(direction.xz) * vec2(sin(lon), cos(lon));
  }
  // From the view's latitude, which is partly conformal, to the authalic one.
  vec3 earth = viewAxes * direction;
  earth += ${(4 / 3) * THIRD_FLATTENING} * conformity * earth.z * (vec3(0, 0, 1) - earth.z * earth);
  direction = earth * sourceAxes;
  take(toTiles * vec3(direction.xy * inversesqrt(max(0.5 + 0.5 * direction.z, 1e-6)), 1), min(direction.z - limit, inside));
  colour *= min(inside, 1.0);
}`,
};
