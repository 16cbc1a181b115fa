# shellcheck shell=bash
# What `run` and `measure` share. Sourced, not run.
# shellcheck source=examples/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../common.sh"
here=$root/examples/firmware
m4=thumbv7em-none-eabihf
m0=thumbv6m-none-eabi

PATH=$PATH:/opt/plbf-qemu/usr/bin # where .ci/install unpacks it
need qemu-system-arm qemu-system-arm
need arm-none-eabi-gcc gcc-arm-none-eabi

# build_rust ARGUMENT...: for both cores at once, which keeps the build machine busy.
build_rust() {
    cross_cargo "$m4 $m0" build --quiet --release --locked --manifest-path "$here/Cargo.toml" "$@"
}

# take PROGRAM [NAME]: copies what has just been built to NAME-m4.elf and NAME-m0.elf.
take() {
    cp "$target/cross/$m4/release/$1" "${2:-$1}-m4.elf"
    cp "$target/cross/$m0/release/$1" "${2:-$1}-m0.elf"
}

# boot PROGRAM: runs it on the events of stdin, which board/board.h describes.
boot() {
    local board=mps2-an386
    # QEMU's Cortex-M0 board has too little memory, so a Cortex-M3 runs that code.
    [[ $1 == *-m0.elf ]] && board=mps2-an385
    cat >events
    timeout 600 qemu-system-arm -M $board -display none -monitor none -serial none -nic none -icount shift=0 \
        -semihosting-config enable=on,target=native -kernel "$1" 2>qemu.log </dev/null ||
        fail "$1 failed on $PWD/events: $(cat qemu.log)"
}
