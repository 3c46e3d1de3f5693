# shellcheck shell=bash disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# Every state that the device was flushed in must hold a sound filesystem.

check_image() {
	if [[ $1 == btrfs ]]; then
		btrfs check "$scratch/image"
	else
		cp "$scratch/image" "$scratch/copy"
		e2fsck -p -E journal_only "$scratch/copy" && e2fsck -fn "$scratch/copy"
	fi
}

# words SECTOR: the first four 64-bit words of a sector of the drive.
words() {
	od -An -w32 -tu8 -j $(($1 * 512)) -N 32 "$scratch/vm/nvme.img"
}

# replay_log NUMBER FILESYSTEM. The format is that of drivers/md/dm-log-writes.c: a
# superblock, then for each entry one sector, followed by its data if it is a write.
replay_log() {
	local at=$(($1 * 524288)) formatted=0 points=0 magic entries sector count flags
	local flush=1 fua=2 discard=4 mark=8
	read -r magic _ entries _ < <(words $at)
	((magic == 0x6a736677736872))
	rm -f "$scratch/image"
	truncate -s 32M "$scratch/image"
	for ((at++; entries > 0; entries--)); do
		read -r sector count flags _ < <(words $at)
		at=$((at + 1))
		if ((flags & mark)); then
			formatted=1
		elif ((!(flags & discard) && count)); then
			dd if="$scratch/vm/nvme.img" of="$scratch/image" bs=1M conv=notrunc status=none \
				iflag=skip_bytes,count_bytes oflag=seek_bytes \
				skip=$((at * 512)) seek=$((sector * 512)) count=$((count * 512))
			at=$((at + count))
		fi
		((formatted && flags & (flush | fua))) || continue
		points=$((points + 1))
		check_image "$2" >"$scratch/check" 2>&1 || { cat "$scratch/check" && return 1; }
	done
	echo "# $2 is sound at all $points flush points"
	((points >= 10))
}

# flush_points STEPS
flush_points() {
	boot log-writes.sh "STEPS=$1"
	replay_log 1 ext4
	replay_log 2 ext4
	replay_log 3 btrfs
}
