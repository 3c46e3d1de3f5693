#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the VM. First the time of SQLite's fsyncs on the SD card, bare and with a journal in a
# file, in turns. Then what a writer that fsyncs through the journal costs another writer.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

tracing=/sys/kernel/tracing
mount -t tracefs none $tracing 2>/dev/null || :
echo 8192 >$tracing/buffer_size_kb
modprobe ext4
echo 1 >$tracing/events/ext4/ext4_sync_file_enter/enable
echo 1 >$tracing/events/ext4/ext4_sync_file_exit/enable

# time_fsyncs APP WAY: appends microseconds to /tmp/APP.WAY.
time_fsyncs() {
	mkfs.ext4 -qF -b 4096 -J size=4 -N 4096 -E nodiscard,lazy_itable_init=0 "$sd" 64M
	if [ "$2" = bare ]; then
		mount -t ext4 "$sd" /mnt
	else
		wearless attach "$sd" --name c --size 32M >/dev/null
		mount -t ext4 "$cached" /mnt
		wearless journal add c /mnt/journal --size 16M >/dev/null
	fi
	: >$tracing/trace
	head -n "${TRANSACTIONS:-600}" "$1.sql" | sqlite3 /mnt/db >/dev/null
	sed -n 's/.* \([0-9.]*\): ext4_sync_file_\([a-z]*\).*/\1 \2/p' $tracing/trace |
		awk '$2 == "enter" { began = $1; next } { printf "%d\n", ($1 - began) * 1e6 }' >>"/tmp/$1.$2"
	umount /mnt
	[ "$2" = bare ] || detach
}

# percentile FILE SHARE
percentile() {
	sort -n "$1" | awk -v share="$2" '{ all[NR] = $1 } END { print all[int(NR * share)] }'
}

printf '%-9s %22s %22s\n' "fsync, us" "median: bare, cached" "99th: bare, cached"
for app in wal rollback recorder; do
	for way in bare cached cached bare; do time_fsyncs $app $way; done
	printf '%-9s %14d %7d %14d %7d\n' $app "$(percentile /tmp/$app.bare 0.5)" \
		"$(percentile /tmp/$app.cached 0.5)" "$(percentile /tmp/$app.bare 0.99)" \
		"$(percentile /tmp/$app.cached 0.99)"
done
echo 0 >$tracing/events/enable

# p99_of DEVICE [JOB OPTION...]: the 99th percentile of 500 writes a second, in nanoseconds.
p99_of() {
	timed_device=$1
	shift
	fio --thread --direct=1 --ioengine=psync --rw=randwrite --size=1M --time_based --runtime=2 \
		--clocksource=clock_gettime --buffer_compress_percentage=75 --refill_buffers \
		--output-format=json --name=timed --filename="$timed_device" --offset=1M --rate_iops=500 "$@" |
		jq '.jobs[0].write.clat_ns.percentile["99.000000"]'
}

beside_and_alone() {
	echo "$(p99_of "$1" --name=syncing --filename="$cached" --offset=4M --fsync=4) $(p99_of "$1")"
}

quartiles() {
	awk '{ print $1 / $2 }' "$1" | sort -n | awk '{ all[NR] = $1 } END {
		printf "%.2f (%.2f to %.2f)", all[int((NR + 1) / 2)], all[int((NR + 3) / 4)], all[int((3 * NR + 3) / 4)] }'
}

# A writer to a RAM disk shares only the machine with the one that fsyncs.
modprobe brd rd_nr=1 rd_size=8192
echo "99th percentile beside a writer that fsyncs, against that alone: to the cache, to a RAM disk"
for device in "$nvme" "$sd"; do
	split_for_journal "$device" 131072 32768
	attach /dev/mapper/data 32M --journal /dev/mapper/log
	for _ in $(seq "${ROUNDS:-11}"); do
		beside_and_alone "$cached" >&3
		beside_and_alone /dev/ram0 >&4
	done 3>/tmp/cache 4>/tmp/ram
	echo "$device $(quartiles /tmp/cache) $(quartiles /tmp/ram)"
	detach
done
