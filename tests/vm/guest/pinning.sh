# shellcheck shell=sh disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# What moves files on each filesystem leaves a journal file where it is, or the move is noticed.

# shellcheck source=tests/vm/guest/journal-lib.sh
. guest/journal-lib.sh

file=/mnt/journal

# mount_with_journal TYPE MIB
mount_with_journal() {
	type=$1
	map data "0 $(($2 << 11)) linear $nvme 0"
	make_filesystem "$type" "$data"
	attach "$data" 4M
	mount -t "$type" "$cached" /mnt
	wearless journal add c $file --size 4M >/dev/null
}

place_of() {
	filefrag -sv "$1" | awk '$1 ~ /^[0-9]+:$/ { printf "%s%s ", $4, $5 }'
}

# fragment FILE: from back to front, with another file's blocks in between.
fragment() {
	for block in 14 12 10 8 6 4 2 0; do
		for name in "$1" "$1.other"; do
			dd if=/usr/bin/busybox of="$name" bs=4k count=2 seek=$block conv=notrunc,fsync 2>/dev/null
		done
	done
}

# stays_through COMMAND: which must move /mnt/loose, to show that it has worked.
stays_through() {
	pinned=$(place_of $file) loose=$(place_of /mnt/loose)
	"$1" >/tmp/out 2>&1 || :
	sync
	[ "$(place_of /mnt/loose)" != "$loose" ] || fail "$1 moved nothing: $(cat /tmp/out)"
	expect "the journal's place after $1" "$(place_of $file)" = "$pinned"
	wearless status c --check
}

grow_device() {
	map data "0 $(($(sectors "$data") * 2)) linear $nvme 0"
	wearless grow c >/dev/null
}

survives_a_power_cut() {
	expect "the journal" "$(field journal)" = open
	run_fio /mnt/hot --rw=write --size=64k --loops=8
	write_synced_files 20
	cut_power
	refused "lacks [1-9]" wearless recover "$data" --check
	attach "$data" 4M 2>/dev/null
	mount -t "$type" "$cached" /mnt
	expect_synced_files 20
	wearless journal add c $file >/dev/null
	wearless journal remove c >/dev/null
	[ ! -e $file ] || fail "the file is still there"
	umount /mnt
	detach
	check_filesystem "$type" "$data"
}

# As a restore from a backup would. The copy has none of the pins.
a_move_by_hand_is_noticed() {
	chattr -i $file
	cp $file /mnt/copy
	mv /mnt/copy $file
	refused "its journal file has moved" wearless status c --check
	chattr +id $file
	wearless journal add c $file >/dev/null
	wearless status c --check
}

defragment_ext4() { e4defrag /mnt; }

test_ext4() {
	mount_with_journal ext4 64
	a_move_by_hand_is_noticed
	fragment /mnt/loose
	stays_through defragment_ext4
	grow_device
	resize2fs "$cached"
	expect "the journal's place" "$(place_of $file)" = "$pinned"
	survives_a_power_cut
}

defragment_xfs() { xfs_fsr $file /mnt/loose; }

test_xfs() {
	mount_with_journal xfs 320
	a_move_by_hand_is_noticed
	fragment /mnt/loose
	stays_through defragment_xfs
	grow_device
	xfs_growfs /mnt
	expect "the journal's place" "$(place_of $file)" = "$pinned"
	cmp -n 4194304 $file /dev/zero || fail "a backup would see the log"
	survives_a_power_cut
}

test_xfs_realtime_files_are_refused() {
	map data "0 655360 linear $nvme 0"
	map realtime "0 65536 linear $nvme 655360"
	mkfs.xfs -qfK -d rtinherit=1 -r rtdev=/dev/mapper/realtime "$data"
	modprobe xfs
	attach "$data" 4M
	mount -t xfs -o rtdev=/dev/mapper/realtime "$cached" /mnt
	refused "on the realtime device" wearless journal add c $file --size 4M
	expect "the journal" "$(field journal)" = none
}

defragment_f2fs() {
	f2fs_io defrag_file 0 4194304 $file
	f2fs_io defrag_file 0 65536 /mnt/loose
}

# The collector takes only sections that are closed, and of which a part is free.
leave_f2fs_garbage() {
	rm /mnt/loose
	for name in loose garbage filler; do dd if=/dev/zero of=/mnt/$name bs=1M count=3 conv=fsync 2>/dev/null; done
	rm /mnt/garbage
	sync
}

collect_f2fs_garbage() {
	for _ in $(seq 20); do
		f2fs_io gc_urgent "dm-$(dmsetup info -c --noheadings -o minor c)" run 1
		[ "$(place_of /mnt/loose)" = "$loose" ] || break
	done
}

test_f2fs() {
	mount_with_journal f2fs 128
	fragment /mnt/loose
	stays_through defragment_f2fs
	leave_f2fs_garbage
	stays_through collect_f2fs_garbage
	wearless journal add c $file --size 6M >/dev/null
	wearless journal add c $file --size 3M >/dev/null
	expect "blocks of the log" "$(field journal_blocks)" -le 768
	# Here the copy holds whatever the device did, and is known for a journal only by a record.
	run_fio /mnt/hot --rw=write --size=64k --loops=8
	write_synced_files 5
	# The power cut's check writes the same files, and must not find these.
	rm -r /mnt/files && sync
	a_move_by_hand_is_noticed
	lsattr $file | grep -q C || fail "F2FS has not pinned the copy"
	survives_a_power_cut
}

# A tool that works on the unmounted filesystem heeds no pin: resize.f2fs moves whatever lies where
# its tables grow.
test_f2fs_resized_while_unmounted() {
	mount_with_journal f2fs 128
	write_synced_files 20
	map data "0 2097152 linear $nvme 0"
	wearless grow c >/dev/null
	pinned=$(place_of $file)
	umount /mnt
	resize.f2fs "$cached"
	mount -t f2fs "$cached" /mnt
	[ "$(place_of $file)" = "$pinned" ] || refused "its journal file" wearless status c --check
	expect_synced_files 20
	wearless journal add c $file >/dev/null
	survives_a_power_cut
}

test_btrfs_is_refused() {
	map data "0 262144 linear $nvme 0"
	make_filesystem btrfs "$data"
	attach "$data" 4M
	mount -t btrfs "$cached" /mnt
	refused "a balance of btrfs moves" wearless journal add c $file
	[ ! -e $file ] || fail "a file is left"
}
