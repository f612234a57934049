#!/usr/bin/env bash
# Redraws the manual's figures from the scripts that the tests run.
set -euo pipefail
cd "$(dirname "$0")/../.."
cargo build --release
scratch=$(mktemp -d)
draw() {
    sed "s/\"[a-z0-9_]*\.svg\"/\"$2.png\"/" "$1" | target/release/saddlepass run - --out "$scratch"
    cp "$scratch/$2.png" docs/figures
}
draw scripts/paper/fig13_ellipsoid_cut.rhai ellipsoid
for name in $(sed -n 's|.*(figures/\(.*\)\.png)|\1|p' docs/gallery.md); do
    draw "scripts/gallery/$name.rhai" "$name"
done
# These keep only some of what a script saves.
pick() {
    sed 's/\.svg"/.png"/' | target/release/saddlepass run - --out "$scratch"
    for name in "${@:2}"; do cp "$scratch/$name.png" "docs/figures/$1_$name.png"; done
}
blocks() { sed -n '/^```rhai/,/^```$/{/^```/!p}' "docs/$1.md" | sed "s|read_table(\"|&$scratch/|"; }
pick concepts neck tube cut basins < scripts/concepts.rhai
pick tutorial cut < scripts/tutorial.rhai
blocks continuation | pick continuation bratu
blocks figures | pick figures both
blocks nonsmooth | pick nonsmooth friction
