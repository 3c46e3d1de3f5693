# SPDX-License-Identifier: GPL-2.0
# Installation and packages.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
UNITDIR ?= $(PREFIX)/lib/systemd/system
SHAREDIR := $(PREFIX)/share
# initramfs-tools does not look under /usr/local.
INITRAMFSDIR ?= $(if $(filter /usr/local,$(PREFIX)),/etc,$(SHAREDIR))/initramfs-tools
DKMSDIR := $(PREFIX)/src/wearless-$(VERSION)

# $(call install_filled,SOURCE,TARGET,MODE)
install_filled = sed 's|@BINDIR@|$(BINDIR)|g; s|@VERSION@|$(VERSION)|g' $(1) | \
	install -Dm$(3) /dev/stdin "$(DESTDIR)$(2)"

.PHONY: install deb
install: all ## install under DESTDIR and PREFIX (/usr/local), with the module's source for DKMS
	install -Dm755 $(BUILD)/wearless "$(DESTDIR)$(BINDIR)/wearless"
	@$(call install_filled,docs/wearless.8,$(SHAREDIR)/man/man8/wearless.8,644)
	@$(call install_filled,scripts/packaging/completion.bash,$(SHAREDIR)/bash-completion/completions/wearless,644)
	@$(call install_filled,scripts/packaging/wearless.service,$(UNITDIR)/wearless.service,644)
	@install -d "$(DESTDIR)$(UNITDIR)/local-fs.target.wants"
	@ln -sf ../wearless.service "$(DESTDIR)$(UNITDIR)/local-fs.target.wants/"
	@$(call install_filled,scripts/packaging/initramfs-hook,$(INITRAMFSDIR)/hooks/wearless,755)
	@$(call install_filled,scripts/packaging/initramfs-script,$(INITRAMFSDIR)/scripts/local-top/wearless,755)
	@for file in $(wildcard README.md docs/*.md docs/*.png); do \
		install -Dm644 $$file "$(DESTDIR)$(SHAREDIR)/doc/wearless/$$file" || exit; done
	@$(call install_filled,scripts/packaging/dkms.conf,$(DKMSDIR)/dkms.conf,644)
	@for file in kmod/Kbuild $(call sources,kmod include,*.[ch]); do \
		install -Dm644 $$file "$(DESTDIR)$(DKMSDIR)/$$file" || exit; done

deb: all ## make the packages wearless and wearless-dkms in build/
	+@BUILD=$(BUILD) scripts/packaging/build-debs $(VERSION)
