# shellcheck shell=bash
# Sourced by the other scripts: installs Debian packages, and builds. All of it
# prints to standard error, so that the program's output can be redirected.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() {
  echo "mimetic-advection: $*" >&2
}

# install_packages NAME...: those that are missing.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    say "There is no apt-get, so these are taken to be installed: $*"
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null |
      grep -qx installed || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0

  if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
      say "There is no sudo. As root, run: apt-get install ${missing[*]}"
      exit 1
    fi
    as_root=(sudo)
  fi
  say "Installing missing packages${as_root[*]:+ with sudo}: ${missing[*]}"
  "${as_root[@]}" apt-get update >&2 || say "Going on with the old package lists."
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends "${missing[@]}" >&2
}

# With DEAL_II_DIR, the libraries are the user's own, as on a cluster.
install_build_packages() {
  local packages
  mapfile -t packages <"$root/cmake/debian_packages.txt"
  [ -n "${DEAL_II_DIR:-}" ] || install_packages "${packages[@]}" "$@"
}

# What the commands of the manual's guides need, beside the program.
guide_packages=(python3 python3-numpy python3-matplotlib python3-pil
  python3-netcdf4 gmsh)

# What the Python package imports, and what its compiled part is built with.
python_packages=(python3-cftime python3-matplotlib python3-netcdf4 python3-numpy
  python3-pandas python3-pil python3-tqdm python3-xarray)
binding_packages=(python3-dev pybind11-dev)

install_test_packages() {
  install_build_packages "${guide_packages[@]}" "${python_packages[@]}" \
    "${binding_packages[@]}" libgtest-dev python3-dask python3-ipykernel \
    python3-mpi4py python3-nbclient python3-scipy python3-vtk9
}

# One for each core, while each has 3 GB.
parallel_jobs() {
  local cores by_memory
  cores=$(nproc)
  by_memory=$(awk '/^MemAvailable/ { print int($2 / 3e6) }' /proc/meminfo)
  by_memory=$((by_memory > 1 ? by_memory : 1))
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((cores < by_memory ? cores : by_memory))}"
}

# configure FOLDER [OPTION...]
configure() {
  local folder=$1 generator=() options
  shift
  if [ ! -f "$folder/CMakeCache.txt" ] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  read -ra options <<<"${MIMETIC_CMAKE_OPTIONS:-}"
  cmake -S "$root" -B "$folder" --log-level=WARNING \
    "${generator[@]}" "${options[@]}" "$@" >&2
}

# build_target TARGET..., in build/.
build_target() {
  cmake --build "$root/build" --parallel "$(parallel_jobs)" --target "$@" >&2
}

# Lets mpirun work as root, and with more ranks than cores. Open MPI 5 takes
# the last from PRTE.
allow_any_mpirun() {
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
    OMPI_MCA_rmaps_base_oversubscribe=1 \
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
}
