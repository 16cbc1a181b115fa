# shellcheck shell=bash disable=SC2154 # ./run, which sources this, names the folders and the targets
# The flash and the stack that the programs take, and the limits on them.

too_large=()

# at_most WHAT FOUND LIMIT
at_most() {
    (($2 <= $3)) || too_large+=("$1 ($2 bytes, not $3)")
}

# no_panic PROGRAM
no_panic() {
    arm-none-eabi-nm -C "$1" >symbols
    if grep -Ei 'alloc|sbrk|panic|unwind' symbols; then fail "$1 has a heap, or a path to a panic"; fi
}

# footprint PROGRAM ROOTS: sets `flash` to the code that the roots reach and all constants but the
# board's, and `stack` to the most that any input can take.
footprint() {
    arm-none-eabi-objdump -d "$1" | awk -v roots="$2" -f "$here/footprint.awk" >footprint
    read -r flash stack <footprint
    flash=$((flash + $(arm-none-eabi-size -A "$1" | awk '$1 == ".rodata" { bytes = $2 } END { print bytes + 0 }')))
}

# rust_row PROGRAM [MOST_FLASH]: with a limit, which is for the Cortex-M4, it also has 1 KiB of stack.
rust_row() {
    printf '| %s |' "$1"
    for core in m4 m0; do
        footprint "$1-$core.elf" '^serve$'
        printf ' %s | %s |' "$flash" "$stack"
        if [[ $core == m4 && -n ${2:-} ]]; then
            at_most "$1" "$flash" "$2"
            at_most "the stack of $1" "$stack" 1024
        fi
    done
    echo
}

# link_calls TARGET FUNCTION...: writes calls.elf, with what those need of the archive and nothing else.
link_calls() {
    local functions=("${@:2}")
    "$(rustc --print target-libdir)/../bin/rust-lld" -flavor gnu --gc-sections -T "$here/board/board.ld" -e "$2" \
        "${functions[@]/#/--undefined=}" "$target/cross/$1/libplbf.a" -o calls.elf
    no_panic calls.elf
}

linked_flash() {
    arm-none-eabi-size calls.elf | awk 'NR == 2 { print $1 }'
}

# c_row NAME MOST_FLASH MOST_STACK FUNCTION...: the stack has a plbf_reader added.
c_row() {
    local triple reader
    reader=$(echo 'plbf_reader reader;' | arm-none-eabi-gcc -ffreestanding -include "$root/plbf-capi/include/plbf.h" -xc -S -o- - |
        awk '$1 == ".size" { print $3 }')
    printf '| %s |' "$1"
    for triple in $m4 $m0; do
        link_calls "$triple" "${@:4}"
        # On thumbv6m, a frame this large is made by instructions that the script cannot follow.
        if [[ $triple == "$m0" ]] && (($3 > 2048)); then
            printf ' %s | |' "$(linked_flash)"
            continue
        fi
        footprint calls.elf ^plbf_
        printf ' %s | %s |' "$flash" $((stack + reader))
        if [[ $triple == "$m4" ]]; then
            at_most "C: $1" "$flash" "$2"
            at_most "the stack of C: $1" $((stack + reader)) "$3"
        fi
    done
    link_calls "$riscv" "${@:4}"
    printf ' %s |\n' "$(linked_flash)"
}

print_sizes() {
    local triple peer program every_function
    printf '| Rust | Cortex-M4: flash | stack | thumbv6m: flash | stack |\n|---|---|---|---|---|\n'
    rust_row ids-plbf-ribbon 14000
    rust_row ids-plbf 15500
    for peer in ids-{xorf,bloom,table}; do
        [[ ! -e $peer-m4.elf ]] || rust_row $peer
    done
    rust_row names-ribbon 7000
    rust_row names 8600
    rust_row updates 14000
    # On thumbv6m its frames are too large for instructions that the script can follow.
    footprint filter-m4.elf ^filter_
    echo "| filter | $flash | $stack | | |"
    at_most filter "$flash" 38000
    at_most "the stack of filter" "$stack" 1024

    printf '\n| C | Cortex-M4: flash | stack | thumbv6m: flash | stack | RISC-V: flash |\n|---|---|---|---|---|---|\n'
    c_row ids 5300 1024 plbf_reader_{open,lists_of_id}
    c_row names 9200 1024 plbf_reader_{open,lists_of_name,lists_of_wire_name}
    c_row "names, patches, checksum" 14000 1024 plbf_reader_{open,lists_of_name,lists_of_wire_name,apply_patch} \
        plbf_checksum_{start,update,finish}
    c_row URLs 22000 3200 plbf_reader_{open,lists_of_url,lists_of_request}
    c_row "bytes of any kind" 15000 1450 plbf_reader_{open,lists_of_bytes}
    mapfile -t every_function < <(grep -o 'plbf_[a-z0-9_]*(' "$root/plbf-capi/include/plbf.h" | tr -d '(')
    for triple in $m4 $m0 $riscv; do link_calls "$triple" "${every_function[@]}"; done
    for program in {badges,dns-filter,ids-plbf,updates}-m?.elf; do no_panic "$program"; done
    echo "every function links with no allocator and no panic path: $m4 $m0 $riscv"
}
