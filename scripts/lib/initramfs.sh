# shellcheck shell=bash disable=SC2154,SC2013
# SPDX-License-Identifier: GPL-2.0
# Builds the VM's root file system from Debian's programs for the machine that is described.

# The guest's shell prefers its own dd, mount and fallocate: call these by their paths.
guest_programs=(dmsetup bpftool fio mkfs.ext4 e2fsck sqlite3 mkfs.xfs xfs_repair mkfs.btrfs
	btrfs make-bcache sfdisk jq fallocate mount blkid mkfs.vfat fsck.vfat mkfs.f2fs fsck.f2fs mkfs.exfat
	cryptsetup lvm chattr lsattr filefrag resize2fs dd tune2fs ddrescue
	e4defrag xfs_fsr xfs_growfs f2fs_io resize.f2fs)
guest_modules=(virtio_pci virtio_console crc32c_generic nvme sdhci_pci mmc_block dm-mod
	zstd_compress ext4 xfs btrfs loop brd null_blk dm-log-writes dm-flakey dm-delay dm-zero
	dm-writecache dm-cache dm-cache-smq bcache vfat nls_cp437 nls_ascii nls_utf8 exfat f2fs
	crc32_generic xxhash_generic dm-crypt xts ecb essiv algif_skcipher)

# guest_root: where the machine's programs and libraries are. Empty for this machine's own.
guest_root() {
	[[ $architecture == amd64 ]] || "$root/scripts/sysroot" "$architecture"
}

# add_libraries STAGE ROOT FILE: as ldd finds them, which cannot run a foreign program. A script has none.
add_libraries() {
	local name directory headers
	[[ $(head -c 2 "$3") != '#!' ]] || return 0
	headers=$(readelf -Wdl "$3")
	for name in $(sed -nE 's/.*(NEEDED.*\[|interpreter: )(.*)\]/\2/p' <<<"$headers"); do
		for directory in '' {,/usr}/lib/"$triplet"/ $(sed -nE 's/.*PATH\).*\[(.*)\]/\1\//p' <<<"$headers"); do
			[[ $directory$name == /* && -e $2$directory$name ]] || continue
			[[ ! -e $1$directory$name ]] || break
			install -D "$2$directory$name" "$1$directory$name"
			add_libraries "$1" "$2" "$2$directory$name"
			break
		done
	done
}

# add_programs STAGE PATH...: each with its libraries.
add_programs() {
	local stage=$1 from file
	from=$(guest_root)
	mkdir -p "$stage/usr/bin"
	cp -L "${@:2}" "$stage/usr/bin"
	for file in "${@:2}"; do
		add_libraries "$stage" "$from" "$file"
	done
}

# add_modules STAGE KERNEL: unpacked, which is slow under emulation.
add_modules() {
	local stage=$1 kernel=$2 release file
	release=$(<"$kernel/release")
	# Not every kernel has every one.
	{ modprobe -qC /dev/null -d "$kernel" -S "$release" -a --show-depends "${guest_modules[@]}" || :; } |
		sed -n 's|^insmod .*\(/lib/modules/\S*\).*|\1|p' | sort -u |
		while read -r file; do
			install -Dm644 "$kernel$file" "$stage$file"
		done
	cp "$kernel/lib/modules/$release"/modules.{order,builtin*} "$stage/lib/modules/$release"
	find "$stage/lib/modules" -name '*.xz' -exec unxz {} +
	depmod -b "$stage" "$release"
	echo "extra/dm-wearless.ko: $(cd "$stage/lib/modules/$release" &&
		find kernel -name dm-mod.ko -printf '%p ' -o -name zstd_compress.ko -printf '%p ')" \
		>>"$stage/lib/modules/$release/modules.dep"
}

pack() {
	(cd "$1" && find . | cpio --quiet -o -H newc -R 0:0)
}

# base_image KERNEL: prints the path of the part that no build changes.
base_image() {
	local kernel=$1 image stage name from paths=()
	from=$(guest_root)
	for name in "${guest_programs[@]}" busybox; do
		paths+=("$(PATH=$from/usr/sbin:$from/usr/bin:$from/sbin:$from/bin && type -P "$name")") ||
			die "$name is missing: run scripts/deps vm"
	done
	image=$kernel/base-$(stat -Lc '%n %s %Y' "${paths[@]}" | cat - "${BASH_SOURCE[0]}" |
		md5sum | cut -c1-12).cpio
	if [[ ! -e $image ]]; then
		stage=$(mktemp -d)
		mkdir -p "$stage"/{bin,busybox,dev,etc,mnt,proc,root,run,sbin,sys,tmp}
		add_programs "$stage" "${paths[@]}"
		ln -s /usr/bin/busybox "$stage/bin/busybox"
		ln -s /usr/bin/busybox "$stage/bin/sh"
		ln -s /proc/mounts "$stage/etc/mtab"
		cp "$from/etc/mke2fs.conf" "$stage/etc"
		add_modules "$stage" "$kernel"
		pack "$stage" >"$image.$$"
		mv "$image.$$" "$image"
		rm -rf "$stage"
	fi
	echo "$image"
}
