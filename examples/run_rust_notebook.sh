#!/usr/bin/env bash
# Executes rust.ipynb under evcxr, which it installs below target/, and writes target/evcxr/rust.ipynb.
set -euo pipefail
cd "$(dirname "$0")/.."
home="$PWD/target/evcxr"
[ -d "$(rustc --print sysroot)/lib/rustlib/src" ] || rustup component add rust-src
[ -x "$home/bin/evcxr_jupyter" ] || cargo install --locked evcxr_jupyter --root "$home"
python3 -m venv "$home/python"
"$home/python/bin/pip" install -q nbclient
mkdir -p "$home/jupyter" "$home/build"
export JUPYTER_PATH="$home/jupyter" EVCXR_TMPDIR="$home/build"
"$home/bin/evcxr_jupyter" --install
"$home/python/bin/jupyter" execute examples/rust.ipynb --timeout=3000 --startup_timeout=600 --output="$home/rust.ipynb"
grep -q '9.783 % of the section' "$home/rust.ipynb"
grep -q 'image/svg+xml' "$home/rust.ipynb"
# The last cell shows two figures and a summary, and none of an earlier cell's.
"$home/python/bin/python" - "$home/rust.ipynb" <<'END'
import json, sys
html = "".join(json.load(open(sys.argv[1]))["cells"][-1]["outputs"][-1]["data"]["text/html"])
assert html.count("<svg") == 2 and "least excess energy" in html
END
echo "executed into $home/rust.ipynb"
