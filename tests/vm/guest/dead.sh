# shellcheck shell=sh disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# Blocks that ext4 no longer needs, and one commit an fsync.

# shellcheck source=tests/vm/guest/journal-lib.sh
. guest/journal-lib.sh

# mount_with_journal [MKFS-OPTION...]: $data is the device, on a card without discards if it is $sd.
mount_with_journal() {
	map data "0 131072 linear ${card:-$nvme} 0"
	mkfs.ext4 -qF -b 4096 -N 4096 -J size=8 -E nodiscard,lazy_itable_init=0 "$@" "$data"
	modprobe ext4
	attach "$data" 4M
	mount -t ext4 "$cached" /mnt
	wearless journal add c /mnt/journal --size 8M >/tmp/added
}

append_lines() {
	run_fio /mnt/log --direct=0 --ioengine=psync --rw=write --file_append=1 --fallocate=none --bs=64 \
		--size=$(($1 * 64)) --fsync=1 --zero_buffers
}

test_a_flush_drops_freed_blocks_and_old_transactions() {
	mount_with_journal
	grep -q "drop-dead --watch c" /tmp/added || fail "journal add does not say what it started"
	wearless probe c >/dev/null
	append_lines 40
	text /mnt/gone 256
	sync /mnt/gone
	write_synced_files 5
	rm /mnt/gone
	before=$(blocks_written "$data")
	wearless flush c
	expect "dead blocks" "$(field dead_blocks)" -ge 180
	expect "blocks of the flush" $(($(blocks_written "$data") - before)) -le 50
	expect "the eBPF map" "$(bpftool -j map dump pinned /sys/fs/bpf/wearless/c/counters |
		jq '.[0].formatted.value | .dead_blocks > 0 and .flash_pages < .bare_pages / 2')" = true
	expect "status" "$(wearless status c --output json | jq .dead_blocks)" -eq "$(field dead_blocks)"
	cut_power
	mount -t ext4 "$data" /mnt
	expect_synced_files 5
	umount /mnt
	check_filesystem ext4 "$data"
}

# Small files use up one CPU's preallocation and are deleted. The next one preallocates the same blocks.
test_freed_blocks_are_dropped_though_preallocated_again() {
	mount_with_journal
	echo 256 | tee /sys/fs/ext4/dm-*/mb_group_prealloc >/dev/null
	yes | head -c 32768 >/tmp/small
	(
		taskset -p 1 "$(sh -c 'echo $PPID')" >/dev/null
		for n in $(seq 32); do cp /tmp/small "/mnt/gone$n" && sync "/mnt/gone$n"; done
		rm /mnt/gone* && sync
		cp /tmp/small /mnt/kept && sync /mnt/kept
	)
	before=$(blocks_written "$data")
	wearless flush c
	expect "dead blocks" "$(field dead_blocks)" -ge 248
	expect "blocks of the flush" $(($(blocks_written "$data") - before)) -le 50
	cut_power
	mount -t ext4 "$data" /mnt
	cmp /tmp/small /mnt/kept
	umount /mnt
	check_filesystem ext4 "$data"
}

# The transactions are more than the cache holds. Without the watcher they are evicted.
test_the_watcher_keeps_up_with_a_logger() {
	mount_with_journal
	wearless set c size=6M >/dev/null
	pages=$(field flash_pages)
	append_lines 700
	expect "dead blocks" "$(field dead_blocks)" -ge 900
	expect "evictions" "$(field evict_writes)" -eq 0
	expect "pages for 700 fsyncs" $(($(field flash_pages) - pages)) -le 800
	wearless flush c
	umount /mnt
	detach
	for _ in $(seq 50); do
		pidof wearless >/dev/null || return 0
		sleep 0.1
	done
	fail "the watcher outlives its cache"
}

test_it_is_off_where_it_is_not_safe() {
	mount_with_journal -O fast_commit
	grep -q "since its ext4 has fast_commit" /tmp/added || fail "journal add does not say so"
	write_synced_files 10
	refused "has fast_commit" wearless drop-dead c
	wearless flush c
	expect "dead blocks" "$(field dead_blocks)" -eq 0
	refused "Stale file handle" dmsetup message c 0 dead drop 1 100+100
	refused "must ascend" dmsetup message c 0 dead drop 1 100+100 150+1
}

# Without checksums, recovery could take it for a transaction, unless a lap overwrites it.
test_a_leftover_of_an_earlier_journal_is_overwritten() {
	for leftover in no yes; do
		mount_with_journal -O ^metadata_csum
		first=$(($(od -An -tu4 -j $((1024 + 0x10c + 20)) -N4 "$data")))
		[ $leftover = no ] || printf '\300\073\071\230\0\0\0\1\0\1\0\0' |
			dd of="$data" bs=4096 seek=$((first + 1500)) conv=sync oflag=direct 2>/dev/null
		append_lines 40
		wearless flush c
		expect "dead blocks, with leftover $leftover" "$(field dead_blocks)" \
			"$([ $leftover = no ] && echo -ge || echo -lt)" 100
		umount /mnt
		detach
	done
}

test_a_users_discards_reach_the_device() {
	mount_with_journal
	text /mnt/gone 1024
	sync /mnt/gone
	rm /mnt/gone
	wearless flush c
	before=$(device_stat "$nvme" 14)
	fstrim /mnt
	expect "sectors discarded" $(($(device_stat "$nvme" 14) - before)) -ge 65536
}
