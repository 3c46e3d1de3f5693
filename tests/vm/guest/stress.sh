# shellcheck shell=sh disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# Programs that verify what they write, on a filesystem with a journal file, while the cache is disturbed in
# each way that an administrator can. scenes/stress.sh runs the same for longer, and with stress-ng.

# shellcheck source=tests/vm/guest/journal-lib.sh
. guest/journal-lib.sh

disturbances="trim grow pause freeze exhaust_memory resize_cache group_commits"

disturb_trim() { fstrim /mnt; }

disturb_grow() {
	[ "$(sectors "$data")" -lt 2000000 ] || return 0
	map data "0 $(($(sectors "$data") + 16384)) linear $nvme 0"
	wearless grow c
	# F2FS grows only while it is unmounted.
	case $type in
	ext4) resize2fs "$cached" ;;
	xfs) xfs_growfs /mnt ;;
	esac
}

disturb_pause() {
	wearless pause c
	sleep "$rest"
	wearless resume c
}

disturb_freeze() {
	fsfreeze --freeze /mnt
	sleep "$rest"
	fsfreeze --unfreeze /mnt
}

# Leaves 24 MiB to the page cache, so that reclaim writes through the cache.
disturb_exhaust_memory() {
	fallocate -l $(($(awk '/MemAvailable/ { print $2 }' /proc/meminfo) - 24576))k /tmp/hog/file
	sleep $((rest * 4))
	rm /tmp/hog/file
}

disturb_resize_cache() { wearless set c size=$((2 + turn % 3 * 3))M; }

disturb_group_commits() {
	wearless set c commit=1
	sleep $((rest * 2))
	wearless set c commit=0
}

# verify_with_fio SEED. A header holds its block's seed, so an older round's data does not pass.
verify_with_fio() {
	fio --thread --directory=/mnt --size="$file_size" --verify=crc32c --verify_fatal=1 --verify_state_save=0 \
		--randseed="$1" --rw=randwrite --buffer_compress_percentage=80 --clocksource=clock_gettime --output=/tmp/fio.out \
		--name=buffered --bsrange=512-32k --fsync=4 \
		--name=direct --direct=1 --ioengine=libaio --iodepth=8 --bsrange=4k-64k --fdatasync=16 \
		--name=mapped --ioengine=mmap --bs=4k --fsync=32 \
		--name=noise --buffer_compress_percentage=0 --bs=16k --end_fsync=1 --unlink=1 || fail "fio: $(cat /tmp/fio.out)"
}

verify_with_stress_ng() {
	stress-ng --temp-path /mnt --verify --seed "$1" --timeout 20 --hdd 1 --hdd-bytes 8M --hdd-opts wr-rnd,rd-rnd,fsync \
		--iomix 1 --iomix-bytes 8M --fallocate 1 --fallocate-bytes 8M --copy-file 1 --copy-file-bytes 128M \
		--dentry 1 --dentries 256 --rename 1 --xattr 1 >/tmp/stress-ng.out 2>&1 ||
		fail "stress-ng: $(cat /tmp/stress-ng.out)"
}

# keep_running FUNCTION: at least once.
keep_running() {
	seed=$((round * 1000))
	while :; do
		"$1" $((seed += 1))
		echo "$1" >>/tmp/passes
		[ -e /tmp/running ] || break
	done
}

# Ends with a power cut, after which the files must be as they were at the last sync.
stress_round() {
	attach "$data" 4M --erase-block 4M 2>/dev/null
	mount -t "$type" -o discard "$cached" /mnt
	[ "$round" -eq 1 ] || expect "the files after a power cut" "$(sum_of_files)" = "$sum"
	wearless journal add c /mnt/journal --size 8M >/dev/null
	touch /tmp/running
	workers=
	for verifier in $verifiers; do
		keep_running "verify_with_$verifier" &
		workers="$workers $!"
	done
	for disturbance in $disturbances; do
		turn=$((turn + 1))
		sleep $((rest * 2))
		"disturb_$disturbance" >/dev/null
	done
	rm /tmp/running
	for worker in $workers; do wait "$worker"; done
	wearless status c --check
	expect "the journal" "$(field journal)" = open
	verify_with_fio "$round"
	# Reading the files evicts what was synced, so the last one is written once they are in the page cache.
	sum_of_files >/dev/null
	seq "$round" 9999 >/mnt/last.0.0
	sync
	sum=$(sum_of_files) logged=$((logged + $(field journal_writes)))
	cut_power
}

sum_of_files() {
	md5sum /mnt/*.0.0
}

# stress TYPE SECONDS
stress() {
	type=$1 deadline=$(($(date +%s) + $2)) round=0 turn=0 logged=0
	map data "0 655360 linear $nvme 0"
	make_filesystem "$type" "$data"
	while [ $round -eq 0 ] || [ "$(date +%s)" -lt $deadline ]; do
		round=$((round + 1))
		stress_round
	done
	wearless recover "$data" >/dev/null
	mount -t "$type" "$data" /mnt
	expect "the files after a power cut" "$(sum_of_files)" = "$sum"
	umount /mnt
	check_filesystem "$type" "$data"
	expect "blocks logged" $logged -gt 0
	echo "# $type: $round rounds and power cuts in $(($(date +%s) - deadline + $2)) s;" \
		"passes: $(sort /tmp/passes | uniq -c | sed 's/verify_with_//' | xargs)"
}

# Filling the memory takes too long for this one.
test_briefly() {
	verifiers=fio file_size=512k rest=0 disturbances="trim grow pause freeze"
	stress ext4 0
}
