#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Records what the cache sends down while a filesystem is under load. Log number
# N starts N times 256 MiB into the NVMe drive.
set -e
# shellcheck source=tests/vm/lib.sh
. ./lib.sh

number=0
for pair in "ext4 $nvme" "ext4 $sd" "btrfs $nvme"; do
	filesystem=${pair% *} number=$((number + 1))
	map under "0 65536 linear ${pair#* } 0"
	map log "0 524288 linear $nvme $((number * 524288))"
	wipe /dev/mapper/under
	map logged "0 65536 log-writes /dev/mapper/under /dev/mapper/log"
	attach /dev/mapper/logged 256K
	if [ "$filesystem" = btrfs ]; then
		mkfs.btrfs -qfKM "$cached" >/dev/null 2>&1
	else
		make_filesystem ext4 "$cached"
	fi
	wearless flush c
	dmsetup message logged 0 mark formatted
	modprobe "$filesystem"
	mount -t "$filesystem" "$cached" /mnt
	for step in $(seq "$STEPS"); do
		mkdir "/mnt/d$step"
		head -c $((step * 37000 % 500000)) /usr/bin/fio >"/mnt/d$step/new"
		sync "/mnt/d$step/new"
		mv "/mnt/d$step/new" "/mnt/d$step/file"
		[ "$step" -le 3 ] || rm -r "/mnt/d$((step - 3))"
		[ $((step % 3)) -ne 0 ] || sync
	done
	umount /mnt
	detach
	dmsetup remove logged log under
done
