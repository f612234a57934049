#!/usr/bin/env bash
# Installs heyoka, AUTO-07p, pydiffsol, scikit-sundae, numba and HITEN, runs each case on both sides in turn, and prints the ratios.
set -euo pipefail
cd "$(dirname "$0")/.."
if ! [ -d /usr/lib/auto-07p ] || ! command -v gfortran > /dev/null || ! python3 -c 'import ensurepip'; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -q
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qy auto-07p gfortran python3-venv
fi
python3 -m venv target/peers
target/peers/bin/pip install -q --only-binary :all: 'heyoka~=7.13' 'pydiffsol~=0.6.2' 'scikit-sundae~=1.2' 'hiten~=0.5.4' numba numpy
cargo build --release
case " ${*:-package} " in *" package "* | *" questions "*) target/peers/bin/pip install -q --no-deps --force-reinstall . ;; esac
for cases in ${@:-compare demos stiff structures noise normal_forms package questions}; do
    OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1 target/peers/bin/python "benches/$cases.py" target/release/saddlepass
done
