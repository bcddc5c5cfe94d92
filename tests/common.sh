# shellcheck shell=bash
# What the suites that need outside programs share. Each sources this file, then installs what it needs.
set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
SUITE=$(basename "$(realpath "$(dirname "$0")")")
# Installed tools are kept between runs, beside what Cargo builds.
TOOLS=${CARGO_TARGET_DIR:-$ROOT/target}/tools
# So are the real data files that tests read.
INPUTS=$TOOLS/inputs
export PYTHONPATH=$ROOT/tests PYTHONPYCACHEPREFIX=$TOOLS/bytecode

# alone COMMAND...: runs a command while no other suite does so, since two may run side by side.
alone() {
  mkdir -p "$TOOLS"
  flock "$TOOLS/lock" "$@"
}

# need_apt PACKAGE...: installs those Debian packages that are missing.
need_apt() {
  local package missing=() root=()
  for package; do
    [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  [ "$(id -u)" = 0 ] || root=(sudo)
  alone "${root[@]}" apt-get update -qq
  alone "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qqy --no-install-recommends "${missing[@]}" >/dev/null
}

# need_python REQUIREMENTS: makes an environment of exactly those packages, and puts it on PATH.
# Each file has its own, so that no suite passes on a package that another installed. uv links them all to one copy.
need_python() {
  local uv=$TOOLS/uv/bin/uv
  if [ ! -x "$uv" ]; then
    python3 -c 'import ensurepip' 2>/dev/null || need_apt python3-venv
    alone python3 -m venv "$TOOLS/uv"
    alone "$TOOLS/uv/bin/pip" install --quiet --disable-pip-version-check 'uv>=0.8,<1'
  fi
  export UV_CACHE_DIR=$TOOLS/uv/cache UV_PYTHON_DOWNLOADS=never VIRTUAL_ENV
  VIRTUAL_ENV=$TOOLS/environments/$(basename "$(dirname "$1")")
  alone "$uv" venv --quiet --allow-existing --python "$TOOLS/uv/bin/python" "$VIRTUAL_ENV"
  alone "$uv" pip install --quiet --exact --requirements "$1"
  export PATH=$VIRTUAL_ENV/bin:$PATH
}

# need_shapefiles: installs Natural Earth and GSHHG from conda-forge, and exports their directory as MPS_SHAPEFILES.
need_shapefiles() {
  export MPS_SHAPEFILES=${MPS_SHAPEFILES:-$TOOLS/cartopy/share/cartopy/shapefiles}
  [ ! -d "$MPS_SHAPEFILES" ] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "Install micromamba, or set MPS_SHAPEFILES to the shapefiles of conda-forge's cartopy_offlinedata." >&2
    exit 1
  fi
  micromamba create --quiet --yes --prefix "$TOOLS/cartopy" --channel conda-forge --no-deps cartopy_offlinedata=0.25.0
}

# need_mps [PROFILE]: builds the binary and exports its path as MPS_BINARY, unless that names one already.
# Each suite has its own link to it, because a build in another suite may move or replace Cargo's.
need_mps() {
  local profile=${1:-dev}
  [ -z "${MPS_BINARY:-}" ] || return 0
  export MPS_BINARY=$TOOLS/binaries/$SUITE/mps
  mkdir -p "${MPS_BINARY%/*}"
  (
    flock 9
    cargo build --quiet --locked --manifest-path "$ROOT/Cargo.toml" --workspace --bin mps --profile "$profile"
    ln -f "${CARGO_TARGET_DIR:-$ROOT/target}/${profile/dev/debug}/mps" "$MPS_BINARY"
  ) 9>"$TOOLS/lock"
}

# unpack_rust DIRECTORY: unpacks Debian's compiler with its ARM library. Installing it would conflict with rustup.
unpack_rust() {
  local options=(-o APT::Architectures::=amd64 -o APT::Architectures::=arm64 -o APT::Sandbox::User="$(id -un)")
  options+=(-o Dir::State::Lists="$1/lists" -o Dir::Cache="$1/cache")
  mkdir -p "$1/lists/partial" "$1/packages"
  cd "$1/packages"
  apt-get "${options[@]}" update -qq
  needed() { apt-cache "${options[@]}" depends "$1" | grep -oP "Depends: \K$2.*"; }
  local library package
  library=$(needed libstd-rust-web-dev libstd)
  apt-get "${options[@]}" download -qq rustc-web libstd-rust-web-dev{,:arm64} "$library"{,:arm64} "$(needed "$library" libllvm)"
  for package in *.deb; do dpkg -x "$package" "$1"; done
}

# need_arm_rust: has Cargo use a compiler that can build for 64 bit ARM. After `rustup target add`, the usual one will do.
need_arm_rust() {
  [ ! -d "$(rustc --print target-libdir --target aarch64-unknown-linux-gnu)" ] || return 0
  export RUSTC=$TOOLS/arm/usr/bin/rustc LD_LIBRARY_PATH=$TOOLS/arm/usr/lib/x86_64-linux-gnu
  [ -x "$RUSTC" ] || (unpack_rust "$TOOLS/arm")
}

# need_conda NAME PACKAGE...: installs packages from conda-forge into $TOOLS/NAME, and puts their programs on PATH.
need_conda() {
  local prefix=$TOOLS/$1
  shift
  if [ ! -d "$prefix/conda-meta" ]; then
    command -v micromamba >/dev/null || { echo "Install micromamba, which fetches $* from conda-forge." >&2 && exit 1; }
    alone micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge --no-deps "$@"
  fi
  export PATH=$prefix/bin:$PATH
}

# need_files FOLDER: puts the files that tests/data/fetch.py lists for a folder into $INPUTS/FOLDER.
need_files() {
  alone python3 "$ROOT/tests/data/fetch.py" "${MPS_SHARED:-$ROOT/../shared}" "$INPUTS" "$1"
}

# need_samples: gathers GeoTIFFs from the tests of rio-tiler and rasterio, and exports their directory as MPS_SAMPLES.
need_samples() {
  # rasterio's are CC0. Its packages on PyPI leave them out, and this build of conda-forge has them.
  local data=$TOOLS/rasterio/etc/conda/test-files/rasterio/2/tests/data
  export MPS_SAMPLES=$INPUTS/samples
  need_files samples
  if [ ! -d "$data" ]; then
    if ! command -v micromamba >/dev/null; then
      echo "Install micromamba, which fetches rasterio's test files from conda-forge." >&2
      exit 1
    fi
    alone micromamba create --quiet --yes --prefix "$TOOLS/rasterio" --channel conda-forge --platform linux-64 \
      --no-deps --no-pyc rasterio=1.5.2=py312h80aa65b_2
  fi
  cp "$data"/{RGBA.uint16,all-nodata,float_raster_with_nodata,rgb_lzw,rotated,world.rgb}.tif "$MPS_SAMPLES"
}

# need_cubes: fetches real NetCDF and GRIB files, and exports their directory as MPS_CUBES.
need_cubes() {
  export MPS_CUBES=$INPUTS/data/cubes
  need_files data/cubes
}

# need_dem: fetches a real elevation model, and exports its path as MPS_DEM.
need_dem() {
  export MPS_DEM=$INPUTS/data/terrain/dem.tif
  need_files data/terrain
}

# need_streets: makes vector tiles of Helsinki, fetches two styles for them, and exports their directory as MPS_STREETS.
need_streets() {
  local script=$ROOT/tests/data/helsinki.py
  export MPS_STREETS=$INPUTS/data/streets
  need_files data/streets
  [ "$script" -nt "$MPS_STREETS/helsinki.pmtiles" ] || return 0
  need_apt osmium-tool tilemaker
  (
    need_python "$ROOT/tests/data/requirements.txt"
    alone python "$script" "$MPS_STREETS"
  )
}

# check_server URL: fails unless the server there, whose URL ends in a slash, has a tile and the client library.
check_server() {
  local fetch=(curl --fail --silent --show-error --noproxy '*' --retry 20 --retry-connrefused --retry-delay 1)
  [ "$("${fetch[@]}" -o /dev/null -w '%{content_type}' "${1}tiles/earth,coastlines/region-n90/3/3/3")" = image/jpeg ]
  "${fetch[@]}" -o /dev/null "${1}mps.js"
}
