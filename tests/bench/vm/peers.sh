#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the VM: the bare device, three peers on a RAM disk, and wearless, each
# with 32 MiB; `cutoff` is wearless with a sequential cutoff. Speeds
# are the median of $ROUNDS rounds that take turns.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

caches=${CACHES:-bare writecache cache bcache wearless cutoff}
part=344064 ram=65536
modprobe brd rd_nr=4 rd_size=32768
modprobe -a dm-writecache dm-cache dm-cache-smq bcache

# await CONDITION
await() {
	for _ in $(seq 120); do
		! eval "$1" || return 0
		sleep 0.5
	done
	fail "still not true: $1" >&2
}

# start NAME FIRST_SECTOR SECTORS: prints the path of the cached device.
start() {
	map "under-$1" "0 $3 linear $nvme $2"
	under=/dev/mapper/under-$1
	case $1 in
	bare) echo "$under" && return ;;
	writecache)
		wipe /dev/ram0
		map writecache "0 $3 writecache s $under /dev/ram0 4096 0"
		;;
	cache)
		wipe /dev/ram1
		map cache "0 $3 cache /dev/ram1 /dev/ram2 $under 64 1 writeback smq 0"
		;;
	bcache)
		wipe "$under"
		wipe /dev/ram3
		make-bcache --writeback --bucket 32k -B "$under" -C /dev/ram3 >/dev/null
		echo "$under" >/sys/fs/bcache/register
		echo /dev/ram3 >/sys/fs/bcache/register
		await '[ -e /sys/block/bcache0/bcache/cache ]'
		# Or it takes slow emulation for a congested cache, and goes around it.
		echo 0 >/sys/block/bcache0/bcache/cache/congested_read_threshold_us
		echo 0 >/sys/block/bcache0/bcache/cache/congested_write_threshold_us
		echo /dev/bcache0 && return
		;;
	wearless) wearless attach "$under" --name wearless --size $((ram / 8)) --max-dirty-age 0 >/dev/null ;;
	cutoff) wearless attach "$under" --name cutoff --size $((ram / 8)) --max-dirty-age 0 \
		--sequential-cutoff 1M >/dev/null ;;
	esac
	echo "/dev/mapper/$1"
}

stop() {
	case $1 in
	writecache) dmsetup message writecache 0 flush ;;
	cache)
		map cache "$(dmsetup table cache | sed 's/smq/cleaner/')"
		await 'dmsetup status cache | cut -d" " -f14 | grep -qx 0'
		;;
	bcache)
		echo 0 >/sys/block/bcache0/bcache/writeback_percent
		echo 0 >/sys/block/bcache0/bcache/writeback_delay
		set_path=$(readlink -f /sys/block/bcache0/bcache/cache)
		echo 1 >/sys/block/bcache0/bcache/detach
		await 'grep -q "no cache" /sys/block/bcache0/bcache/state'
		echo 1 >/sys/block/bcache0/bcache/stop
		echo 1 >"$set_path/unregister"
		await '[ ! -e /sys/block/bcache0 ] && ! ls -d /sys/fs/bcache/*-* >/dev/null 2>&1'
		;;
	esac
	[ ! -e "/dev/mapper/$1" ] || dmsetup remove --retry "$1"
	dmsetup remove --retry "under-$1"
}

echo "Blocks to and from flash on tests/data/fio-zipf.iolog.xz, drained at the end"
printf '%-12s %8s %8s\n' "" read written
for name in $caches; do
	device=$(start "$name" 0 532480)
	xzcat fio-zipf.iolog.xz | awk -v device="$device" 'NR == 1 { print "fio version 2 iolog"; next }
		{ print device, $3, $4, $5 }' >/tmp/iolog
	reads=$(blocks_read "$nvme") writes=$(blocks_written "$nvme")
	run_fio "$device" --read_iolog=/tmp/iolog --iodepth=8
	stop "$name"
	printf '%-12s %8d %8d\n' "$name" $(($(blocks_read "$nvme") - reads)) \
		$(($(blocks_written "$nvme") - writes))
done

first=0
for name in $caches; do
	ln -s "$(start "$name" "$first" "$part")" "/tmp/$name"
	first=$((first + part))
done

# job NAME OPTION...: appended for each cache. Warm-ups are not reported.
job() {
	job_name=$1
	shift
	for name in $caches; do
		printf '[%s %s]\nstonewall\nfilename=/tmp/%s\n' "$job_name" "$name" "$name"
		printf '%s\n' "$@"
	done >>/tmp/jobs.fio
}
timed='time_based
runtime=1'
for _ in $(seq "${ROUNDS:-5}"); do
	job warm-up rw=randrw size=4M loops=4 iodepth=8
	job warm-up rw=randwrite size=4M iodepth=8
	job read-hits rw=randread size=4M iodepth=8 "$timed"
	job large-hits rw=randread bs=256k size=4M iodepth=4 "$timed"
	job write-hits rw=randwrite size=4M iodepth=8 "$timed"
done
for round in $(seq "${ROUNDS:-5}"); do
	job read-misses rw=randread offset=8M size=160M iodepth=8 randseed="$round" "$timed"
	job read-stream rw=read bs=256k offset=$((8 + round % 2 * 80))M size=80M iodepth=4
done
for round in $(seq "${ROUNDS:-5}"); do
	job write-stream rw=write bs=256k offset=$((8 + round % 2 * 80))M size=80M iodepth=4 end_fsync=1
	job write-misses rw=randwrite offset=8M size=160M io_size=48M iodepth=8 randseed="$round" end_fsync=1
done
fio --thread --direct=1 --ioengine=libaio --clocksource=clock_gettime --group_reporting \
	--output-format=json --output=/tmp/speeds.json /tmp/jobs.fio

echo
echo "Speed: IOPS, as a multiple of the bare device and of the fastest peer; 99th percentile"
jq -r 'def median: sort | .[length / 2 | floor];
	[.jobs[] | (.jobname / " ") as [$job, $cache] | select($job != "warm-up")
		| (if .read.iops > 0 then .read else .write end) as $side
		| {$job, $cache, iops: $side.iops, p99: $side.clat_ns.percentile["99.000000"]}]
	| group_by(.job)[]
	| [group_by(.cache)[] | .[0] + {iops: map(.iops) | median, p99: map(.p99) | median}]
	| (.[] | select(.cache == "bare").iops) as $bare
	| (map(select(.cache | IN("writecache", "cache", "bcache")).iops) | max // $bare) as $peer
	| .[] | [.job, .cache, .iops, .iops / $bare, .iops / $peer, .p99 / 1000] | @tsv' /tmp/speeds.json |
	awk '{ printf "%-13s %-11s %7d %6.2f %6.2f %8d us\n", $1, $2, $3, $4, $5, $6 }'
