#!/usr/bin/env bash
# Builds libtabgenThermo.so for the OpenFOAM.com of this shell: an ordinary installation, conda-forge's, or Debian's.
#
#     bash build.sh [SOURCE]
#
# An ordinary installation has wmake put the library where OpenFOAM finds it. For the others it is left in this folder.
# Debian's has no headers, so apt downloads its source, unless SOURCE names the source tree of the installed version.
# Without wmake, CC, CXX, CXXFLAGS and LDFLAGS are honoured, as is WM_LABEL_SIZE.
set -euo pipefail
source=${1:+$(realpath "$1")}
cd "$(dirname "$0")"
command -v nc-config >/dev/null || { echo "netCDF's C library is missing. Debian calls it libnetcdf-dev." >&2; exit 2; }
project=${WM_PROJECT_DIR:-/usr/share/openfoam}

if [ -z "$source" ] && [ -d "$project/src/OpenFOAM" ] && command -v wmake >/dev/null; then
    wmake libso
    exit
fi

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

libraries=()
of_conda=("$project"/include/OpenFOAM-*)
if [ -z "$source" ] && [ -d "${of_conda[0]}/src" ]; then
    source=${of_conda[0]}
    version=${source##*-}
    libraries=(-L"$project/lib")
else
    if [ -z "$source" ]; then
        source=$scratch/source
        download_source || { echo "apt cannot download OpenFOAM's source. Name its folder: build.sh SOURCE" >&2; exit 3; }
    fi
    version=$(sed -nE 's/^WM_VERSION *= *OPENFOAM=([0-9]+).*/\1/p' "$source/wmake/rules/General/general")
fi

mkdir "$scratch/headers"
for part in OpenFOAM OSspecific/POSIX finiteVolume meshTools transportModels/compressible thermophysicalModels/basic; do
    folder=$source/src/$part
    [ -d "$folder/lnInclude" ] && folder=$folder/lnInclude
    find -L "$folder" -type f -exec ln -sf -t "$scratch/headers" {} +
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
${CXX:-c++} -shared "$scratch"/*.o -o libtabgenThermo.so "${libraries[@]}" ${LDFLAGS:-} $(nc-config --libs) \
    -lfluidThermophysicalModels -lcompressibleTransportModels -lfiniteVolume -lmeshTools -lOpenFOAM

echo "Built libtabgenThermo.so. Before you run a solver: export LD_LIBRARY_PATH=\"$PWD:\$LD_LIBRARY_PATH\""
