# shellcheck shell=bash disable=SC2154
# SPDX-License-Identifier: GPL-2.0
# How to run QEMU on this host.

# boots_under_kvm KERNEL_IMAGE: with no root, it panics within a second or two.
# Some cloud machines have a /dev/kvm that accepts a stock kernel and never boots it.
boots_under_kvm() {
	local console
	console=$(timeout --foreground -s KILL "${kvm_patience:-8}" qemu-system-x86_64 -accel kvm -cpu max \
		-smp 2 -m 256 -nodefaults -display none -no-reboot -serial stdio -kernel "$1" \
		-append "console=ttyS0 quiet panic=-1 cryptomgr.notests" </dev/null 2>&1) || :
	[[ $console == *"Unable to mount root fs"* ]]
}

# kvm_works KERNEL_IMAGE: a failure is remembered until the host boots again.
kvm_works() {
	local failed_in=$cache/kvm-failed-in boot
	boot=$(</proc/sys/kernel/random/boot_id)
	[[ -w ${kvm_device:-/dev/kvm} ]] && ! grep -qsx "$boot" "$failed_in" || return 1
	boots_under_kvm "$1" && return
	echo "KVM does not boot a kernel here, so the CPU is emulated." >&2
	echo "$boot" >"$failed_in"
	return 1
}

# quickest_image KERNEL_DIRECTORY: an emulated CPU takes as long to unpack xz as to boot. QEMU starts the
# unpacked ELF by its PVH entry. The offsets are those of Documentation/arch/x86/boot.rst.
quickest_image() {
	local setup_sectors payload_offset payload_bytes
	if [[ $architecture != amd64 ]] || (($(grep -cxE 'CONFIG_(KERNEL_XZ|PVH)=y' "$1/headers/.config") < 2)); then
		echo "$1/vmlinuz"
		return
	fi
	if [[ ! -e $1/vmlinux ]]; then
		setup_sectors=$(od -An -tu1 -j $((0x1f1)) -N 1 "$1/vmlinuz")
		read -r payload_offset payload_bytes < <(od -An -tu4 -j $((0x248)) -N 8 "$1/vmlinuz")
		# Its last four bytes are the unpacked size.
		dd if="$1/vmlinuz" bs=1M iflag=skip_bytes,count_bytes status=none count=$((payload_bytes - 4)) \
			skip=$(((setup_sectors + 1) * 512 + payload_offset)) | xz -d >"$1/vmlinux.$$" || return
		mv "$1/vmlinux.$$" "$1/vmlinux"
	fi
	echo "$1/vmlinux"
}

# choose_qemu KERNEL_IMAGE single|multi: for the machine that is described, sets the array qemu to
# the start of the command, and kernel_parameters to those that every boot needs.
# shellcheck disable=SC2034
choose_qemu() {
	local threads=$2 console=ttyAMA0
	# On one thread, a 32-bit ARM guest's two CPUs never meet in stop_machine(), and its boot hangs.
	[[ $architecture != armhf ]] || threads=multi
	local emulation=(-accel "tcg,thread=$threads")
	case $architecture in
	amd64) qemu=(qemu-system-x86_64 "${emulation[@]}" -cpu qemu64) console=ttyS0 ;;
	# The Raspberry Pi 5's processor, which has pages of both sizes.
	arm64) qemu=(qemu-system-aarch64 "${emulation[@]}" -M virt -cpu cortex-a76) ;;
	# Without LPAE, the kernel reaches no PCI window above 4 GiB.
	armhf) qemu=(qemu-system-arm "${emulation[@]}" -M "virt,highmem=off" -cpu cortex-a7) ;;
	esac
	kernel_parameters="console=$console loglevel=5 mitigations=off cryptomgr.notests"
	# The guest reads the host's TSC. If it measures the rate while it is starved, it can be wrong twentyfold.
	[[ $architecture != amd64 ]] || kernel_parameters+=" tsc=reliable no_timer_check $(
		awk '$1 == "bogomips" { printf "tsc_early_khz=%d", $3 * 500; exit }' /proc/cpuinfo)"
	if [[ $architecture == amd64 ]] && kvm_works "$1"; then
		qemu=(qemu-system-x86_64 -accel kvm -cpu max)
	elif [[ $threads == single ]]; then
		# On one thread QEMU 7.2 leaves out the guest's memory barriers, and its device thread can
		# then miss an NVMe doorbell for good. Threads that share a host CPU need no barriers.
		qemu=(taskset -c "$(awk '{ print $39 }' /proc/self/stat)" "${qemu[@]}")
	fi
}
