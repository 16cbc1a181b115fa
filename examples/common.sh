# shellcheck shell=bash
# What the examples' `run` scripts and .ci/portability share. Sourced, not run.

set -euo pipefail
export LC_ALL=C

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
export CARGO_TARGET_DIR=$target

# shellcheck disable=SC2034 # for the scripts that compile C
warnings=(-Wall -Wextra -Wshadow -Werror)

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# missing WHAT PACKAGE
missing() {
    fail "$1 is missing. On Debian 12, install $2, or run .ci/install as root."
}

# need COMMAND PACKAGE
need() {
    command -v "$1" >/dev/null || missing "$1" "$2"
}

command -v cargo >/dev/null || fail "cargo is missing. Install Rust: https://rustup.rs"

# Builds the command, unless $PLBF names one, and enters an empty folder for the example NAME.
start_example() {
    if [[ -n ${PLBF:-} ]]; then
        PLBF=$(realpath "$(command -v "$PLBF")")
    else
        cargo build --quiet --manifest-path "$root/Cargo.toml" -p plbf-cli
        PLBF=$target/debug/plbf
    fi
    rm -rf "$target/examples/$1"
    mkdir -p "$target/examples/$1"
    cd "$target/examples/$1"
}

# Runs a command, and shows its stderr only if it fails.
quietly() {
    "$@" 2>stderr.log || { cat stderr.log >&2; fail "$*"; }
}

# generate WHAT COUNT SEED: see generate.awk.
generate() {
    awk -v what="$1" -v count="$2" -v seed="$3" -f "$root/examples/generate.awk"
}

# build_image NAME KIND KEYS SEED [OPTION...]
# Writes NAME.keys, NAME.plbf, and NAME.queries: the keys, then 3,000 lines of fresh traffic.
build_image() {
    local name=$1 kind=$2 keys=$3 seed=$4
    shift 4
    generate "listed-$kind" "$keys" "$seed" >"$name.keys"
    generate "other-$kind" 20000 $((seed + 1000)) >"$name.sample"
    generate "other-$kind" 3000 $((seed + 2000)) | cat "$name.keys" - >"$name.queries"
    quietly "$PLBF" build --kind "$kind" --keys "$name.keys" --non-keys "$name.sample" \
        --fpr 0.01 -o "$name.plbf" "$@" >/dev/null
}

# build_pair NAME KIND KEYS SEED [OPTION...]
# Also writes NAME.confirm.plbf, and NAME.innocent: known false positives of NAME.plbf.
build_pair() {
    build_image "$@"
    strict_image "$1.confirm.plbf" --kind "$2" --keys "$1.keys" --seed 1 "${@:5}"
    generate "other-$2" 30000 $(($4 + 3000)) | grep -vxFf "$1.keys" | "$PLBF" query "$1.plbf" >"$1.innocent" ||
        fail "no false positive of $1.plbf was found"
}

# strict_image FILE OPTION...: one whose false positives are too rare to be met.
strict_image() {
    quietly "$PLBF" build --fpr 1e-9 -o "$@" >/dev/null
}

# make_unfit_images NAME [OPTION...]: sound images that cannot confirm NAME.plbf, which matches subdomains.
make_unfit_images() {
    sed '1s/^/changed/' "$1.keys" >other.keys
    strict_image same-seed.plbf --kind domain --keys "$1.keys" --subdomains "${@:2}"
    strict_image no-subdomains.plbf --kind domain --keys "$1.keys" --seed 1 "${@:2}"
    strict_image other-list.plbf --kind domain --keys other.keys --subdomains --seed 1 "${@:2}"
    strict_image other-kind.plbf --kind url --keys "$1.keys" --seed 1 "${@:2}"
}

# check_answers NAME ANSWERS: the file holds every key of NAME, and is what `plbf query` prints.
check_answers() {
    head -n "$(wc -l <"$1.keys")" "$2" | cmp -s - "$1.keys" || fail "$PWD/$2 lacks a key"
    "$PLBF" query "$1.plbf" "$1.queries" | cmp - "$2" || fail "$PWD/$2 differs from plbf query"
}

# corrupt IMAGE: prints the image with its last byte changed.
corrupt() {
    head -c -1 "$1"
    tail -c 1 "$1" | tr '\000-\377' '\001-\377\000'
}

# Installs the C library under the target folder, where pkg-config and the loader will find it.
install_library() {
    need make make
    need cc gcc
    need pkg-config pkg-config
    local prefix=$target/examples/prefix goal
    for goal in all install; do
        CARGO_TERM_QUIET=true make -s -C "$root/plbf-capi" $goal TARGET_DIR="$target" PREFIX="$prefix"
    done
    export PKG_CONFIG_PATH=$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
    export LD_LIBRARY_PATH=$prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

# with_targets "TARGET..." COMMAND...: runs a command whose cargo can build for these targets.
# Uses rustup's targets if it has them all. If not, Debian's toolchain builds the standard library:
# for a target with no operating system, only the crates in $BARE_CRATES, or else core.
with_targets() {
    local triple triples=$1 installed=true
    # Leaving out backtraces shortens the build.
    local library=(CARGO_UNSTABLE_BUILD_STD=std CARGO_UNSTABLE_BUILD_STD_FEATURES=panic-unwind)
    shift
    for triple in $triples; do
        [[ $triple == *-none* ]] && library=(CARGO_UNSTABLE_BUILD_STD="${BARE_CRATES:-core}")
        [[ -d $(rustc --print target-libdir --target "$triple") ]] || installed=false
    done
    if $installed; then
        "$@"
        return
    fi
    [[ -d $(/usr/bin/rustc --print sysroot 2>/dev/null)/lib/rustlib/src/rust/library ]] ||
        missing "The Rust target for $triples (rustup target add)" "rustc-web, cargo-web and rust-web-src"
    # Debian's toolchain has no rust-lld, so it borrows the default toolchain's.
    local linkers
    linkers=$(rustc --print target-libdir)/../bin
    # Cargo prefers subcommands in its home, such as rustup's clippy, unless that is in the path.
    env PATH="/usr/bin:/bin:$linkers:${CARGO_HOME:-$HOME/.cargo}/bin" RUSTC_BOOTSTRAP=1 "${library[@]}" "$@"
}

# cross_cargo "TARGET..." COMMAND [ARGUMENT...]
cross_cargo() {
    local triple flags=(--target-dir "$target/cross")
    for triple in $1; do flags+=(--target "$triple"); done
    with_targets "$1" cargo "$2" "${flags[@]}" "${@:3}"
}
