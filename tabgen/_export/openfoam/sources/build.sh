#!/usr/bin/env bash
# Builds libtabgenThermo.so in this folder, for an OpenFOAM.com that has no wmake, as Debian's and Ubuntu's have none.
#
#     bash build.sh [SOURCE]
#
# SOURCE is the source tree of the installed version, for its headers. Without it, apt downloads the distribution's.
# CC, CXX, CXXFLAGS and LDFLAGS are honoured, as is WM_LABEL_SIZE.
set -euo pipefail
source=${1:+$(realpath "$1")}
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# From a copy of apt's sources with deb-src for deb, so that no setting of the machine changes.
download_source() {
    mkdir -p "$scratch"/{sources,lists/partial,cache,source}
    for list in /etc/apt/sources.list /etc/apt/sources.list.d/*.{list,sources}; do
        if [ -f "$list" ]; then
            sed -E 's/^(Types: *)?deb( deb-src$| |$)/\1deb-src /' "$list" >"$scratch/sources/$(basename "$list")"
        fi
    done
    local apt=(apt-get -qq -o Dir::Etc::sourcelist=/dev/null -o Dir::Etc::sourceparts="$scratch/sources"
        -o Dir::State::lists="$scratch/lists" -o Dir::Cache="$scratch/cache" -o APT::Sandbox::User="$(id -un)")
    (cd "$scratch" && "${apt[@]}" update && "${apt[@]}" source --download-only openfoam) &&
        tar -xf "$scratch"/openfoam_*.orig.tar.* -C "$scratch/source" --strip-components=1 \
            --wildcards '*/src/*' '*/wmake/rules/General/general'
}

compilers=()
${CC:-cc} -O2 -fPIC -Wall $(nc-config --cflags) -c tabgen.c -o "$scratch/tabgen.o" &
compilers+=($!)

if [ -z "$source" ]; then
    source=$scratch/source
    download_source || { echo "apt cannot download OpenFOAM's source. Name its folder: build.sh SOURCE" >&2; exit 3; }
fi
version=$(sed -nE 's/^WM_VERSION *= *OPENFOAM=([0-9]+).*/\1/p' "$source/wmake/rules/General/general")

mkdir "$scratch/headers"
for part in OpenFOAM OSspecific/POSIX finiteVolume meshTools transportModels/compressible thermophysicalModels/basic; do
    find "$source/src/$part" -name lnInclude -prune -o -type f -exec ln -sf -t "$scratch/headers" {} +
done

flags=(-std=c++17 -O2 -fPIC -Wall -idirafter "$scratch/headers" -DOPENFOAM="$version" -DWM_DP -DNoRepository
    -DWM_LABEL_SIZE="${WM_LABEL_SIZE:-32}" ${CXXFLAGS:-})
for name in $(grep '\.C$' Make/files); do
    ${CXX:-c++} "${flags[@]}" -c "$name" -o "$scratch/$name.o" &
    compilers+=($!)
done
for compiler in "${compilers[@]}"; do
    wait "$compiler"
done
${CXX:-c++} -shared "$scratch"/*.o -o libtabgenThermo.so ${LDFLAGS:-} $(nc-config --libs) \
    -lfluidThermophysicalModels -lcompressibleTransportModels -lfiniteVolume -lOpenFOAM

echo "Built libtabgenThermo.so. Before you run a solver: export LD_LIBRARY_PATH=\"$PWD:\$LD_LIBRARY_PATH\""
