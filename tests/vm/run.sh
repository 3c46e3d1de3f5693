#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs in the VM: every test_* function of the files in guest/, each from a clean
# state. $ONLY, from the kernel's command line, is a pattern that picks some,
# and $EXCEPT one that leaves some out.

tidy_up() {
	swapoff -a
	umount /mnt
	awk '$1 == "hidden" { print $2 }' /proc/mounts | xargs -r umount
	rm -rf /sys/fs/bpf/wearless /run/wearless /var/lib/wearless /etc/fstab /tmp/*
	dmsetup remove_all --force
	dmsetup mknodes
	# A fence that a test has left would refuse the next.
	for disk in /dev/nvme0n1 /dev/mmcblk0; do dd if=/dev/zero of=$disk bs=68k count=1 oflag=direct; done
	echo 500 >/proc/sys/vm/dirty_writeback_centisecs
	rmmod null_blk
	modprobe dm-wearless
} >/dev/null 2>&1

failed=0
for file in guest/*.sh; do
	names=$(sed -n 's/^\(test_[a-z0-9_]*\)().*/\1/p' "$file")
	for name in $names; do
		label=$(basename "$file" .sh)/${name#test_}
		echo "$label" | grep -qE "${ONLY:-.}" || continue
		! echo "$label" | grep -qE "${EXCEPT:-^$}" || continue
		started=$(date +%s)
		if timeout 900 sh -ec ". ./lib.sh; . $file; $name" >/run/test.out 2>&1; then
			echo "ok $label ($(($(date +%s) - started)) s)"
			grep '^#' /run/test.out
		elif [ $? -eq 77 ]; then
			echo "ok $label # SKIP $(tail -n 1 /run/test.out)"
		else
			echo "not ok $label"
			tail -n 40 /run/test.out | sed 's/^/# /'
			dmesg | tail -n 5 | sed 's/^/# /'
			failed=1
		fi
		tidy_up
	done
done
exit $failed
