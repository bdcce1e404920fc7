#!/bin/sh
# The bpy wheel links to desktop libraries that a server lacks. Install them if need be, or say how.
set -eu
python=$1
packages="libx11-6 libxrender1 libxfixes3 libxi6 libxkbcommon0 libxext6 libxxf86vm1 libsm6 libice6 libgl1"

"$python" -c "import bpy" 2>/dev/null && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
  apt-get update -qq
  # shellcheck disable=SC2086
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
fi
"$python" -c "import bpy" || {
  echo "bpy does not load. On Debian or Ubuntu: sudo apt-get install $packages" >&2
  exit 1
}
