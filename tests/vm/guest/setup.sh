# shellcheck shell=sh disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# `setup` for a data partition. host/card.sh has the root, and real boots.

# shellcheck source=tests/vm/guest/journal-lib.sh
. guest/journal-lib.sh
export WEARLESS_CONFIG=/tmp/config

# mount_stock [TYPE [SECTORS]]
mount_stock() {
	map data "0 ${2:-262144} linear $nvme 0"
	make_filesystem "${1:-ext4}" /dev/mapper/data
	printf '# mine\r\n  /dev/mapper/data\t/mnt  %s defaults 0 2 # and this\n' "${1:-ext4}" | tee /tmp/stock >/etc/fstab
	/usr/bin/mount /mnt
	echo kept >/mnt/file
}

# What the units do at a shutdown and at the next boot.
restart() {
	wearless status --save
	umount /mnt
	wearless down >/dev/null
	dmsetup remove mnt 2>/dev/null || :
	rm -rf /run/wearless
	wearless up >/dev/null
	/usr/bin/mount /mnt
	wearless up --journals >/dev/null
	expect "the file" "$(cat /mnt/file)" = kept
}

expect_stock() {
	cmp /etc/fstab /tmp/stock
	expect "what is left" "$(find /tmp/config /var/lib/wearless /mnt/.wearless* 2>/dev/null)" = ""
}

test_there_and_back() {
	mount_stock
	wearless setup /mnt --dry-run | grep -q 'A power cut loses no flushed write'
	echo n | refused "nothing was changed" wearless setup /mnt
	expect_stock
	echo Y | wearless setup /dev/mapper/data >/dev/null
	refused "waiting for a reboot" wearless status /mnt --check
	restart
	wearless status /mnt --check
	refused "setup --undo" wearless disable mnt

	dd if=/dev/zero of=/mnt/zeroes bs=1M count=4 conv=fsync 2>/dev/null
	wearless setup /mnt --commit 1 --yes | grep -q 'can lose the last 1 s'
	restart
	wearless status mnt --output json | jq -e '.commit == 1 and .asked_since_setup >= .write_references + 1024'

	wearless setup --undo /mnt --yes >/dev/null
	expect_stock
	restart
	umount /mnt
	check_filesystem ext4 /dev/mapper/data
}

# /etc/fstab cannot be replaced while it is a mount point.
test_interrupted_both_ways() {
	mount_stock
	trap 'umount /etc/fstab' EXIT
	for direction in "" --undo; do
		mount -o bind /etc/fstab /etc/fstab
		refused "cannot write /etc/fstab" wearless setup /mnt --yes $direction
		umount /etc/fstab
		restart
		refused "interrupted" wearless status --check
		[ ! -e /mnt/.wearless-journal ]
		wearless setup /mnt --yes $direction >/dev/null
		restart
	done
	trap - EXIT
	expect_stock
}

test_growing_live_and_between_boots() {
	mount_stock
	wearless setup /mnt --yes >/dev/null
	restart
	map data "0 393216 linear $nvme 0"
	wearless grow >/dev/null
	resize2fs /dev/mapper/mnt
	wearless set /mnt size=8M >/dev/null
	wearless status --check
	expect "KiB, live" "$(df /mnt | awk 'END { print $2 }')" -gt 160000
	map data "0 524288 linear $nvme 0"
	restart
	expect "sectors after a boot" "$(sectors /dev/mapper/mnt)" -eq 524288
}

test_what_would_not_come_up() {
	mount_stock btrfs
	wearless setup /mnt --dry-run | grep -q 'will not be saved: .* a balance of btrfs moves'
	refused "leave out --commit" wearless setup /mnt --commit 1 --yes
	refused "not mounted" wearless setup "$sd" --yes
	refused "not on a block device" wearless setup /proc --yes
	refused "does not fit in memory" wearless setup /mnt --size 100G --yes
	refused "not set up" wearless setup /mnt --undo --yes
	expect_stock
	sed -i s/defaults/noauto/ /etc/fstab
	refused "noauto" wearless setup /mnt --yes
	: >/etc/fstab
	refused "add it there" wearless setup /mnt --yes
}

test_a_power_cut_and_then_no_module() {
	mount_stock
	wearless setup /mnt --yes >/dev/null
	restart
	write_synced_files 10
	dmsetup rename mnt c
	cut_power
	refused "lacks [1-9]" wearless recover /dev/mapper/data --check
	refused "mount its filesystem first" wearless setup --undo mnt --yes
	rmmod dm-wearless
	hide /lib/modules
	wearless up >/dev/null 2>&1
	/usr/bin/mount /mnt
	expect_synced_files 10
	wearless setup --undo /mnt --yes >/dev/null
	expect_stock
}

# through_a_power_cut TYPE SECTORS
through_a_power_cut() {
	mount_stock "$@"
	wearless setup /mnt --yes | grep -q 'Only ext4 tells'
	restart
	wearless status /mnt --check
	write_synced_files 10
	dmsetup rename mnt c
	cut_power
	refused "lacks [1-9]" wearless recover /dev/mapper/data --check
	wearless up >/dev/null 2>&1
	/usr/bin/mount /mnt
	wearless up --journals >/dev/null
	wearless status /mnt --check
	expect_synced_files 10
	wearless setup --undo /mnt --yes >/dev/null
	expect_stock
}

test_xfs_gets_a_journal() {
	through_a_power_cut xfs 655360
}

test_f2fs_gets_a_journal() {
	through_a_power_cut f2fs 262144
}

# A whole disk has no PARTUUID.
test_f2fs_that_is_found_by_its_uuid() {
	make_filesystem f2fs "$nvme"
	echo "$nvme /mnt f2fs defaults" >/etc/fstab
	/usr/bin/mount /mnt
	wearless setup /mnt --dry-run | grep -q 'The fence is off'
	umount /mnt
	/usr/bin/mount -o mode=lfs /mnt
	wearless setup /mnt --dry-run | grep -q 'will not be saved: F2FS pins no file'
	umount /mnt
	mkfs.f2fs -qf -t 0 -O sb_checksum "$nvme"
	/usr/bin/mount /mnt
	wearless setup /mnt --dry-run | grep -q 'will not be saved: .* sb_checksum'
}
