# shellcheck shell=bash disable=SC2154,SC2034
# SPDX-License-Identifier: GPL-2.0
# The choice between KVM and emulation, with stand-ins for QEMU on each kind of host.

# verdict_with COMMAND: what kvm_works says if that is all that QEMU does.
verdict_with() {
	local PATH=$scratch:$PATH cache=$scratch kvm_device=/dev/null kvm_patience=1
	printf '#!/bin/sh\n%s\n' "$1" >"$scratch/qemu-system-x86_64"
	chmod +x "$scratch/qemu-system-x86_64"
	if kvm_works vmlinuz; then echo kvm; else echo emulation; fi
}

kvm_choice() {
	local boots='echo VFS: Unable to mount root fs'
	[[ $(verdict_with "$boots") == kvm ]]
	[[ $(verdict_with 'exec sleep 60') == emulation ]]
	# Not tried again before the host's next boot.
	[[ $(verdict_with "$boots") == emulation ]]
	echo another-boot >"$scratch/kvm-failed-in"
	[[ $(verdict_with "$boots") == kvm ]]
	[[ $(verdict_with 'exit 1') == emulation ]]
}
