# SPDX-License-Identifier: GPL-2.0
# Installation and packages.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
UNITDIR ?= $(PREFIX)/lib/systemd/system
SHAREDIR := $(PREFIX)/share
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
	@$(call install_filled,scripts/packaging/initramfs-hook,$(SHAREDIR)/initramfs-tools/hooks/wearless,755)
	@$(call install_filled,scripts/packaging/initramfs-script,$(SHAREDIR)/initramfs-tools/scripts/local-top/wearless,755)
	@install -Dm644 -t "$(DESTDIR)$(SHAREDIR)/doc/wearless" README.md
	@install -Dm644 -t "$(DESTDIR)$(SHAREDIR)/doc/wearless/docs" $(wildcard docs/*.md docs/*.png)
	@$(call install_filled,scripts/packaging/dkms.conf,$(DKMSDIR)/dkms.conf,644)
	@for file in kmod/Kbuild $(call sources,kmod include,*.[ch]); do \
		install -Dm644 $$file "$(DESTDIR)$(DKMSDIR)/$$file" || exit; done

deb: all ## make the packages wearless and wearless-dkms in build/
	+@BUILD=$(BUILD) scripts/packaging/build-debs $(VERSION)
