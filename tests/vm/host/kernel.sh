# shellcheck shell=bash disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# The choice of a kernel package, with stand-ins for apt.

# Debian's archive while an update waits to be signed, and a mirror that then refuses.
kernel_choice() {
	local PATH=$scratch:$PATH
	printf '%s\n' linux-headers-6.12.10+deb12-amd64 linux-image-6.12.9+deb12-amd64 \
		linux-image-6.12.10+deb12-amd64-unsigned linux-kbuild-6.12.10+deb12 >"$scratch/archive"
	printf '#!/bin/sh\ncat %q\n' "$scratch/archive" >"$scratch/apt-cache"
	printf '#!/bin/sh\necho "asked for $*"\nexit 100\n' >"$scratch/apt-get"
	chmod +x "$scratch"/apt-*
	if WEARLESS_CACHE=$scratch "$root/scripts/kernel" 6.12 2>"$scratch/said"; then return 1; fi
	grep 'asked for .* linux-image-6.12.10+deb12-amd64-unsigned' "$scratch/said"
	grep 'run apt-get update' "$scratch/said"
}
