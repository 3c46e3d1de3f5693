#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the VM: `attach` after a power cut, with a full journal of 96 MiB, on a device with a
# card's speed. The emulated CPU adds to the seconds, so the device's own share is also worked out
# from its statistics.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh
# shellcheck source=tests/bench/vm/lib/card.sh
. ./card.sh

data=/dev/mapper/data size_mib=320 sectors=$((320 << 11))

transactions() {
	awk -v first="$1" 'BEGIN {
		srand(first)
		print "pragma journal_mode=wal; pragma synchronous=full;"
		print "create table if not exists s(id integer primary key, e int, v blob);"
		print "create index if not exists ie on s(e);"
		for (t = 0; t < 100; t++) printf "insert into s(e,v) values(%d,randomblob(200));\n", rand() * 1e6
	}'
}

load_sqlite() {
	transactions "$1" | sqlite3 /mnt/db >/dev/null
}

# Rewrites of every other block of 32 MiB, so that recovery can merge none of its writes.
load_scattered() {
	fio --name=job --filename=/mnt/file --size=32M --rw=randwrite --bs=4k --blockalign=8k --norandommap \
		--randseed="$1" --io_size=2M --fsync=4 --buffer_compress_percentage=75 --refill_buffers >/dev/null
}

# A checkpoint frees a quarter of the log once three quarters are in use.
crash_with_a_full_log() {
	map data "0 $sectors linear $nvme 0"
	mkfs.ext4 -qF -b 4096 -N 4096 -J size=64 -E nodiscard,lazy_journal_init=1 "$data"
	wearless attach "$data" --name c --size 96M >/dev/null
	mount -t ext4 "$cached" /mnt
	wearless journal add c /mnt/.wearless-journal --size 96M >/dev/null
	round=0
	while [ "$(field journal_used_blocks)" -lt $((68 * 256)) ]; do "load_$1" $((round += 1)); done
	map data "0 $sectors flakey $nvme 0 0 1000 1 drop_writes"
	umount /mnt
	dmsetup remove c data
}

measure() {
	make_card $size_mib 1 384
	/usr/bin/dd if="$nvme" of="$card" bs=1M count=$size_mib iflag=direct oflag=direct conv=sparse 2>/dev/null
	before=$(cat "/sys/block/${card##*/}/stat")
	started=$(cut -d' ' -f1 /proc/uptime)
	if [ "$2" = attach ]; then
		wearless attach "$card" --name c --size 96M >/dev/null 2>&1
	else
		map c "0 $sectors wearless $card 24576"
	fi
	echo "$(cut -d' ' -f1 /proc/uptime) $before" | cat - "/sys/block/${card##*/}/stat" |
		awk -v load="$1" -v way="$2" -v started="$started" 'NR == 1 { split($0, then); next } {
			for (column = 1; column <= 7; column++) $column -= then[column + 1]
			printf "%-10s %-8s %8.1f %8.1f %6d %6.0f %6d %6.0f\n", load, way, then[1] - started,
				($3 + $7) * 512 / 20e6 + ($1 + $5) / 900, $1, $3 / 2048, $5, $7 / 2048
		}'
	detach
	remove_card
}

modprobe -a ext4 dm-flakey
printf '%-10s %-8s %8s %8s %6s %6s %6s %6s\n' load way seconds device reads MiB writes MiB
for load in sqlite scattered; do
	crash_with_a_full_log $load
	measure $load attach
	measure $load dmsetup
done
