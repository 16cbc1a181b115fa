# Builds libplbf.a and libplbf.so, and installs them with plbf.h and plbf.pc, on ELF systems.
#
#     make && sudo make install [PREFIX=/usr/local] [LIBDIR=$PREFIX/lib] [DESTDIR=]
#
# For a microcontroller, this builds target/$TARGET/libplbf.a in the least code:
#
#     make firmware TARGET=thumbv7em-none-eabihf [FEATURES=bloom,ribbon,patch]

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CARGO ?= cargo

# The number changes only when the ABI breaks.
SONAME := libplbf.so.0
# `install` reads only this folder, so it works for a user who has no cargo.
TARGET_DIR ?= target

FEATURES ?= default

.PHONY: all firmware install

# Link-time optimisation would rework the vector loops, and make bursts slower.
all:
	$(CARGO) rustc --release --lib --crate-type staticlib,cdylib --target-dir "$(TARGET_DIR)" \
		-- -C link-arg=-Wl,-soname,$(SONAME)
	$(CARGO) pkgid | sed 's/.*[#@]//' > "$(TARGET_DIR)/release/plbf.version"

# Here link-time optimisation is what proves that nothing can panic, and so leaves that code out.
firmware:
	@test -n "$(TARGET)" || { echo "name the core, as in: make firmware TARGET=thumbv7em-none-eabihf" >&2; exit 1; }
	$(CARGO) rustc --release --lib --crate-type staticlib --target "$(TARGET)" --target-dir "$(TARGET_DIR)" \
		--no-default-features --features "$(FEATURES)" --config 'profile.release.opt-level="s"' \
		--config profile.release.lto=true --config profile.release.codegen-units=1
	cp -p "$(TARGET_DIR)/$(TARGET)/release/libplbf_capi.a" "$(TARGET_DIR)/$(TARGET)/libplbf.a"

install:
	@test -f "$(TARGET_DIR)/release/plbf.version" || { echo "nothing to install: run make first" >&2; exit 1; }
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 include/plbf.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 "$(TARGET_DIR)/release/libplbf_capi.a" "$(DESTDIR)$(LIBDIR)/libplbf.a"
	install -m 755 "$(TARGET_DIR)/release/libplbf_capi.so" "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libplbf.so"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e "s|@VERSION@|$$(cat "$(TARGET_DIR)/release/plbf.version")|" \
		plbf.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/plbf.pc"
