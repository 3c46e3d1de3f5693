#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Loads the module, uses a cache and unloads it, $CYCLES times, and looks for leaks.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

free_kib() {
	echo 3 >/proc/sys/vm/drop_caches
	awk '/^(MemFree|AnonPages|Cached):/ { sum += $2 } END { print sum }' /proc/meminfo
}

# Live slab objects and vmalloc areas, by their call site. That shows a leak of even one.
# Once the module is gone, its call sites have only addresses.
our_allocations() {
	cat /sys/kernel/debug/slab/kmalloc-*/alloc_traces /proc/vmallocinfo |
		grep -cE '^ *([0-9]+|0x.* [0-9]+) +(wl_|wearless|0xffffffffc)' || :
}

use_a_cache() {
	map c "0 8192 wearless $nvme 1024 2 journal $sd"
	put /tmp/a "$cached" 0
}

unload() {
	dmsetup remove c
	rmmod dm-wearless
}

mount -t debugfs debugfs /sys/kernel/debug
noise /tmp/a 64
wearless journal format "$sd" >/dev/null
use_a_cache
expect "allocations of a live cache" "$(our_allocations)" -gt 0
unload

before=$(free_kib)
for _ in $(seq "$CYCLES"); do
	use_a_cache
	unload
done
expect "allocations left" "$(our_allocations)" -eq 0
# Each cycle takes 5 MiB of pages. Per-CPU page lists blur the figure by some MiB.
lost=$((before - $(free_kib)))
expect "KiB lost" "$lost" -lt 24000
echo "# $CYCLES cycles changed free memory by $((-lost)) KiB"
