#!/usr/bin/env bash
# Draws atlas.jpg, the contact sheet of the atlas. Needs ImageMagick, the DejaVu fonts, and mps on the PATH or in $MPS.
set -euo pipefail

tiles=$(mktemp -d)
trap 'rm -r "$tiles"' EXIT

sheet=()
for name in central-cylindrical mercator cylindrical-equal-area plate-carree transverse-mercator van-der-grinten \
    albers lambert-conic bonne azimuthal-equal-area orthographic stereographic \
    gnomonic sinusoidal mollweide eckert4 eckert6 equal-earth; do
    "${MPS:-mps}" render --layer earth,tissot --frame "atlas-$name" --lat 0 --lon 0 --zoom 1 --size 528x528 \
        --output "$tiles/$name.png"
    sheet+=(-label "$name" "$tiles/$name.png")
done
montage -background "#c8ccd0" -font DejaVu-Sans -pointsize 15 "${sheet[@]}" -tile 6x -geometry 220x220+4+4 \
    -strip -quality 75 "$(dirname "$0")/atlas.jpg"
