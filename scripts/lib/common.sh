# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# Sourced by the scripts one level up.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
build=$(cd "$root" && realpath -m "${BUILD:-build}")
cache=${WEARLESS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/wearless}
# Debian leaves these off an ordinary user's path.
export PATH=$PATH:/usr/sbin:/sbin
export root build cache

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}
