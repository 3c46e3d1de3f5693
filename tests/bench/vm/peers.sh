#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the VM: the bare device, three peers on a RAM disk, and wearless, each with 32 MiB.
# Two more show the most that any target could reach: dm-zero for hits, and dm-linear for the rest.
# $CACHES and $LOADS, a pattern, choose among them.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh
# shellcheck source=tests/bench/vm/lib/speeds.sh
. ./speeds.sh

caches=${CACHES:-bare writecache cache bcache wearless zero linear}
own=16384 shared=1843200 ram=65536
modprobe brd rd_nr=4 rd_size=32768
modprobe -a dm-writecache dm-cache dm-cache-smq bcache dm-zero

# await CONDITION
await() {
	for _ in $(seq 120); do
		! eval "$1" || return 0
		sleep 0.5
	done
	fail "still not true: $1" >&2
}

# start NAME INDEX: prints the path of the cached device. Past its own 8 MiB each has the same
# part of the drive, so that a random read misses nearly always.
start() {
	length=$((own + shared))
	printf '0 %d linear %s %d\n%d %d linear %s 0\n' $own "$nvme" $((shared + $2 * own)) \
		$own $shared "$nvme" | dmsetup create "under-$1"
	under=/dev/mapper/under-$1
	case $1 in
	bare) echo "$under" && return ;;
	zero) map zero "0 $length zero" ;;
	linear) map linear "0 $length linear $under 0" ;;
	writecache)
		wipe /dev/ram0
		map writecache "0 $length writecache s $under /dev/ram0 4096 0"
		;;
	cache)
		wipe /dev/ram1
		map cache "0 $length cache /dev/ram1 /dev/ram2 $under 64 1 writeback smq 0"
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

count_blocks() {
	echo "Blocks to and from flash on tests/data/fio-zipf.iolog.xz, drained at the end"
	printf '%-12s %8s %8s\n' "" read written
	for name in $caches; do
		case $name in zero | linear) continue ;; esac
		device=$(start "$name" 0)
		xzcat fio-zipf.iolog.xz | awk -v device="$device" 'NR == 1 { print "fio version 2 iolog"; next }
			{ print device, $3, $4, $5 }' >/tmp/iolog
		reads=$(blocks_read "$nvme") writes=$(blocks_written "$nvme")
		run_fio "$device" --read_iolog=/tmp/iolog --iodepth=8
		stop "$name"
		printf '%-12s %8d %8d\n' "$name" $(($(blocks_read "$nvme") - reads)) \
			$(($(blocks_written "$nvme") - writes))
	done
	echo
}

! is_wanted blocks || count_blocks

# Or the first to touch a part of the drive would pay for the host's allocating it.
run_fio "$nvme" --rw=write --bs=1M --size=$((shared / 2))k
index=0
for name in $caches; do
	ln -s "$(start "$name" $index)" "/tmp/$name"
	index=$((index + 1))
done

# dm-cache takes a block in only after several uses.
job warm-up-hits rw=randrw size=4M loops=8 iodepth=8
job warm-up-hits rw=randwrite size=4M iodepth=8
for round in $(seq $((round_count * 3))); do
	job read-hits rw=randread size=4M iodepth=8 time_based runtime=200ms
	job large-hits rw=randread bs=256k size=4M iodepth=4 time_based runtime=200ms
	job write-hits rw=randwrite size=4M iodepth=8 time_based runtime=200ms
done
for round in $rounds; do
	job read-misses rw=randread offset=8M size=900M io_size=12M iodepth=8 randseed="$round"
	job read-stream rw=read bs=256k offset=$((8 + round % 9 * 96))M size=96M iodepth=4
	job read-stream-1m rw=read bs=1M offset=8M size=900M iodepth=8
done
# Writes are timed until they are on the drive, and are more than a cache holds.
for round in $rounds; do
	job write-stream rw=write bs=256k offset=$((8 + round % 9 * 96))M size=96M iodepth=4 end_fsync=1
	job write-stream-1m rw=write bs=1M offset=8M size=400M iodepth=8 end_fsync=1
done
for round in $rounds; do
	job write-misses rw=randwrite offset=8M size=900M io_size=40M iodepth=8 randseed="$round" end_fsync=1
done
for round in $rounds; do
	job warm-up-dirty rw=randwrite offset=8M size=200M io_size=8M iodepth=8 randseed="$round"
	job read-past-dirty rw=read bs=1M offset=8M size=200M iodepth=8
done
run_jobs
