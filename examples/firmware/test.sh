# shellcheck shell=bash disable=SC2154 # `here` and `root` come from ./run, which sources this
# The firmware's tests, under QEMU.

# boot PROGRAM QUERIES [PARTITION=FILE...]: the partitions are those of memory.x.
boot() {
    local program=$1 board=mps2-an386 loaders=() load address
    # QEMU's Cortex-M0 board has too little flash, so a Cortex-M3 runs that code.
    [[ $program == *-m0.elf ]] && board=mps2-an385
    for load in "QUERIES=$2" "${@:3}"; do
        address=$(awk -F '[ ,]+' -v name="${load%%=*}" '$2 == name { print $6 }' "$here/memory.x")
        loaders+=(-device "loader,force-raw=on,file=${load#*=},addr=$address")
    done
    timeout 120 qemu-system-arm -M $board -display none -monitor none -serial none -nic none \
        -semihosting-config enable=on,target=native -kernel "$program" "${loaders[@]}" 2>qemu.log
}

# refuses PROGRAM QUERIES PARTITION=FILE...: it fails without an answer.
refuses() {
    local status=0
    boot "$@" >answers || status=$?
    [[ $status == 1 && ! -s answers ]] || fail "$1 did not refuse ${*:3}"
}

# test_answers NAME PROGRAM...
test_answers() {
    local name=$1 program
    "$PLBF" inspect "$name.plbf" --json | grep -Eq '"model_bytes": *[1-9]' || fail "$name.plbf has no model"
    for program in "${@:2}"; do
        boot "$program" "$name.queries" IMAGE_0="$name.plbf" >answers || fail "$program on $name: $(cat qemu.log)"
        check_answers "$name" answers
    done
    echo "$name: $(wc -l <answers) of $(wc -l <"$name.queries") lines match, as on the host"
}

# test_scopes LAYOUT PROGRAM...: each line blocks what it says, and no more.
test_scopes() {
    local program
    generate listed-domain 900 5 | sed 's/^/site./' | sort -u | awk '
        BEGIN { print "$TTL 60\n@ SOA . . 1 1 1 1 1\n@ NS ." >"scopes.rpz" }
        { print $0 "\nwww." $0 >"scopes.queries" }
        NR % 3 == 0 { print "0.0.0.0", $0 >"scopes.hosts"; print }
        NR % 3 == 1 { print "||" $0 "^" >"scopes.adblock"; print $0 "\nwww." $0 }
        NR % 3 == 2 { print "*." $0, "CNAME ." >"scopes.rpz"; print "www." $0 }' >scopes.answers
    strict_image scopes.plbf --kind domain --scope as-written --layout "$1" --keys scopes.{hosts,adblock,rpz}
    for program in "${@:2}"; do
        boot "$program" scopes.queries IMAGE_0=scopes.plbf | cmp - scopes.answers || fail "$program misreads a scope"
    done
    echo "$1: a name, its subtree and the names under it are each blocked as written"
}

# The golden images that take text keys and no scores, against their recorded answers.
test_golden_images() {
    local name golden
    for name in v1/{domains,urls,plain} tables/{digests,exact-names,names} shortcuts/{gate,markers,vector}; do
        golden=$root/plbf-kernel/tests/golden/$name
        cp "$golden.plbf" golden.plbf
        awk -F '\t' 'NR > 1 { print $4 >"golden.queries" } $1 == 1 { print $4 }' "$golden.tsv" >golden.answers
        boot "$1" golden.queries IMAGE_0=golden.plbf | cmp - golden.answers || fail "golden $name: $(cat qemu.log)"
    done
    echo "the golden images give their recorded answers"
}

# expect_verdicts QUERIES LIST [NEXT_LIST]: what a filter should print. Only the lists decide what is
# dropped, and `plbf query` says which of the other names the screening image takes for listed.
expect_verdicts() {
    local list
    for list in "${@:2}"; do
        grep -v '^!' "$1" | "$PLBF" query "$list.plbf" >"$list.hits"
    done
    awk -v list="$2" -v next_list="${3:-}" '
        FILENAME != ARGV[ARGC - 1] { known[FILENAME, $0]; next }
        $0 == "!swap" && next_list == "" { print "kept"; next }
        $0 == "!swap" { print "swapped"; idle = list; list = next_list; next_list = idle; next }
        { screened++ }
        (list ".keys", $0) in known { confirmed++; print "drop", $0; next }
        { cleared += (list ".hits", $0) in known; print "forward", $0 }
        END { printf "screened %d confirmed %d cleared %d\n", screened, confirmed, cleared; exit !cleared }
    ' "$2".{keys,hits} "${3:-$2}".{keys,hits} "$1"
}

# test_pairs OLD NEW PROGRAM...: OLD and NEW are two lists from `build_pair`, named NAME-LAYOUT.
test_pairs() {
    local old=$1 new=$2 program unfit first=(IMAGE_0="$1.plbf" CONFIRMING_0="$1.confirm.plbf")
    head -qn 300 {"$old","$new"}.{keys,innocent,sample} >round
    echo '!swap' | cat round - round <(echo '!swap') round >traffic
    expect_verdicts traffic "$old" "$new" >swapping
    expect_verdicts traffic "$old" >keeping
    make_unfit_images "$new" --layout "${new#*-}"
    corrupt "$new.confirm.plbf" >corrupt.plbf

    for program in "${@:3}"; do
        boot "$program" traffic "${first[@]}" IMAGE_1="$new.plbf" CONFIRMING_1="$new.confirm.plbf" | cmp - swapping ||
            fail "$program drops the wrong names: $(cat qemu.log)"
        for unfit in corrupt same-seed no-subdomains other-list other-kind; do
            boot "$program" traffic "${first[@]}" IMAGE_1="$new.plbf" CONFIRMING_1=$unfit.plbf | cmp - keeping ||
                fail "$program does not keep its images when the update has $unfit.plbf"
        done
        boot "$program" traffic IMAGE_0="$new.plbf" CONFIRMING_0=corrupt.plbf "${first[@]/_0=/_1=}" | cmp - keeping ||
            fail "$program does not start from its second slot"
        refuses "$program" traffic IMAGE_0=corrupt.plbf CONFIRMING_0="$new.plbf"
    done
    echo "$(tail -n 1 swapping): false positives are forwarded, and only a sound pair is swapped in"
}
