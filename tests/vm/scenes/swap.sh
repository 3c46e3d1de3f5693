#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Fills more memory than there is, with swap on the cache, and reads it all back.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

exhaust() {
	mkswap "$cached" >/dev/null
	swapon "$cached"
	mount -t tmpfs -o size=1G tmpfs /mnt
	run_fio /mnt/hog --direct=0 --ioengine=psync --rw=write --bs=64k --verify=crc32c --fallocate=none \
		--size="$(($(awk '/MemAvailable/ { print $2 }' /proc/meminfo) + $1 * 1024))k"
	expect "blocks swapped out to flash" "$(field flash_writes)" -gt $(($1 * 128))
	expect "blocks swapped in from flash" "$(field read_misses)" -gt $(($1 * 128))
	umount /mnt
	swapoff "$cached"
	detach
}

attach "$nvme" 8M
exhaust 96
attach "$sd" 8M
exhaust 24
split_for_journal "$nvme" 1048576 16384
attach /dev/mapper/data 8M --journal /dev/mapper/log --commit 1 --max-dirty-age 1
exhaust 48
expect "OOM kills" "$(awk '/oom_kill/ { print $2 }' /proc/vmstat)" -eq 0
