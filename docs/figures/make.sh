#!/usr/bin/env bash
# Redraws the manual's figures from the scripts that the tests run.
set -euo pipefail
cd "$(dirname "$0")/../.."
cargo build --release
draw() { sed "s/\"[a-z0-9_]*\.svg\"/\"$2.png\"/" "$1" | target/release/saddlepass run - --out docs/figures; }
draw scripts/paper/fig13_ellipsoid_cut.rhai ellipsoid
for name in $(sed -n 's|.*(figures/\(.*\)\.png)|\1|p' docs/gallery.md); do
    draw "scripts/gallery/$name.rhai" "$name"
done
