#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Loads the module, uses a cache and unloads it, $CYCLES times, and looks for leaks.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

# Free pages, also those on the lists of each CPU, and those with another owner than a module.
explained_kib() {
	sleep 1
	echo 3 >/proc/sys/vm/drop_caches
	cat /proc/sys/vm/stat_refresh
	awk '/^(MemFree|AnonPages|Cached|Slab|KernelStack|PageTables):/ { sum += $2 }
		$1 == "count:" { sum += $2 * 4 } END { print sum }' /proc/meminfo /proc/zoneinfo
}

# Pages move while the figures are read, and some count twice: up to hundreds of KiB.
steady_kib() {
	for _ in $(seq 7); do explained_kib; done | sort -n | head -n 1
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

before=$(steady_kib)
for _ in $(seq "$CYCLES"); do
	use_a_cache
	unload
done
expect "allocations left" "$(our_allocations)" -eq 0
# The figure wanders by tens of KiB, so 100 cycles show a leak of one page each.
lost=$((before - $(steady_kib)))
expect "KiB lost" "$lost" -lt 300
echo "# $CYCLES cycles changed free memory by $((-lost)) KiB"
