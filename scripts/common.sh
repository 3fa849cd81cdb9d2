# Shared by the scripts: the packages that each needs, and how to install and build.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

program_packages=(g++ cmake ninja-build libhwy-dev libeigen3-dev libcli11-dev libfmt-dev
  nlohmann-json3-dev libpng-dev zlib1g-dev libtomlplusplus-dev pkg-config librsvg2-2 fonts-dejavu-core)
test_packages=("${program_packages[@]}" libgtest-dev libgmock-dev libboost-context-dev
  gfortran git python3-dev python3-venv)
rank_packages=(libopenmpi-dev openmpi-bin libpetsc-real-dev)
peer_packages=(libfftw3-dev libsundials-dev libsuitesparse-dev)

# NVIDIA's installer leaves nvcc off the PATH.
if ! command -v nvcc >/dev/null && [ -x /usr/local/cuda/bin/nvcc ]; then
  PATH=$PATH:/usr/local/cuda/bin
fi

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so install the equivalents of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing missing packages: ${missing[*]}" >&2
  if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || { echo "That needs root, and there is no sudo." >&2; exit 1; }
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq >&2 || echo "Going on with the old package lists." >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# install_python [more of pip's arguments]: makes build/venv, with what the tests and checks need.
install_python() {
  local venv=$root/build/venv stamp
  stamp=$venv/installed-$( (cat "$root/python/requirements-dev.txt" && echo "$*") | cksum | cut -d' ' -f1)
  [ ! -e "$stamp" ] || return 0
  [ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --no-compile --disable-pip-version-check \
    -r "$root/python/requirements-dev.txt" "$@" >&2
  touch "$stamp"
}

# build PRESET [arguments of cmake --build]. All output goes to standard error.
build() {
  local preset=$1
  shift
  (
    cd "$root" &&
      cmake --preset "$preset" --log-level=WARNING >/dev/null &&
      cmake --build --preset "$preset" --parallel "$(nproc)" "$@"
  ) >&2
}
