# shellcheck shell=bash disable=SC2154 # ./run, which sources this, names the folders
# The firmware's tests, under QEMU.

lists=(ads trackers gambling scams malware)

# Every structure finds each of its ids, and at most a few of as many others.
test_ids() {
    local program
    seq -f 'id-%013.0f' 5000 >ids
    for program in ids-*.elf; do
        seq -f 'id-%013.0f' 10000 | boot "$program" >answers
        head -n 5000 answers | cmp - ids && (($(wc -l <answers) < 5004)) || fail "$program misreads the ids"
        { seq -f 'id-%013.0f' 5001 15000 && echo '!count'; } | boot "$program" |
            awk -v program="$program" '$1 == "count" { printf "%s: %.0f instructions for an unlisted id\n", program, $5 / $2 }'
    done
    { echo B-2024-01289 && cat "$here/badges/revoked.txt"; } | boot badges-m4.elf | cmp - "$here/badges/revoked.txt"
    echo "each structure finds its ids, as does the image that a build script has made"
}

# A filter and a reader give the recorded answers on a 32-bit core, where those need no score.
test_golden_images() {
    local answers image
    for answers in "$root"/plbf-kernel/tests/golden/*/*.{tsv,lists}; do
        image=${answers%.*}
        [[ $image == */urls/* ]] && continue # the program is built without the feature for them
        "$PLBF" inspect "$image.plbf" --json | grep -Eq '"needs_score": *true' && continue
        cp "$image.plbf" golden.plbf
        if [[ $answers == *.tsv ]]; then
            awk -F '\t' 'NR == 1 { print "!image golden.plbf"; next } { print $4 }' "$answers" >golden.events
            awk -F '\t' 'NR > 1 && $1 { print $4 }' "$answers" >golden.answers
        else
            cp "$image.patch" golden.patch
            awk -F '\t' 'NR == 1 { print "!image golden.plbf\n!patch golden.patch"; next } { print $3 }' "$answers" >golden.events
            awk -F '\t' 'NR > 1 && $2 { print $3 }' "$answers" >golden.answers
        fi
        boot filter-m4.elf <golden.events | cmp - golden.answers || fail "golden ${image##*/golden/}"
    done
    echo "the golden images give their recorded answers"
}

# release SERIAL NAMES COMMAND...: runs plbf on five made-up lists of so many names each. They differ
# in scope, overlap, and have exceptions. Only this release has the name rSERIAL.test.
release() {
    local list flags=()
    for list in "${!lists[@]}"; do
        generate listed-domain "$2" $((list % 4)) | awk -v list="$list" -v serial="$1" '
            (NR + serial) % 50 == 0 { next }
            list == 0 { print "0.0.0.0 " $0; next }
            { print "||" $0 "^" }
            list == 1 && NR % 40 == 0 { print "@@||www." $0 "^" }
            END { if (list == 4) print "||r" serial ".test^" }' >"${lists[list]}.txt"
        flags+=(--list "${lists[list]}=${lists[list]}.txt")
    done
    quietly "$PLBF" "${@:3}" "${flags[@]}" --serial "$1" >/dev/null
}

# test_five_lists LAYOUT PROGRAM...: each name gets the lists that `plbf query` gives it.
test_five_lists() {
    local program learning=()
    generate other-domain 2000 9 >sample
    [[ $1 == bloom ]] && learning=(--non-keys sample)
    release 1 1000 build --kind domain --layout "$1" --fpr 1e-3 "${learning[@]}" --index five.index -o five.plbf
    release 2 1000 patch five.plbf --index five.index -o five.patch
    {
        for seed in 0 1 2 3; do generate listed-domain 200 $seed; done | sed 'p; s/^/www./'
        generate other-domain 1000 10
    } >names
    {
        printf 'serving 0\nserving 1\n' && "$PLBF" query five.plbf names --lists
        echo 'serving 2' && "$PLBF" query five.plbf --patch five.patch names --lists
    } >expected
    for program in "${@:2}"; do
        cat <(echo '!image five.plbf') names <(echo '!patch five.patch') names | boot "$program" | cmp - expected ||
            fail "$program differs from plbf query"
    done
    echo "$1: $(grep -c , expected) answers name several lists, and all are as on the host"
}

# Events that show which release serves.
probe() { printf 'r%d.test\n' {1..7}; }

# cut_everywhere KIND FILE: an update that loses power in its first erase or write, then one that does
# in its second, and so on until one is whole.
cut_everywhere() {
    local step
    for step in $(seq $(($(wc -c <"$2") / 200 + 5))); do
        printf '!cut %s\n!%s %s\n!cut 0\n' "$step" "$1" "$2" && probe
    done
}

# expect OUTCOMES PROGRAM: runs the events of stdin. OUTCOMES has the release that answers at each
# probe, and each refusal, but none twice in a row. Only a mark may be read while it is torn.
expect() {
    local found
    boot "$2" >answers
    found=$(awk '
        $1 == "fault" && $2 % (512 * 1024) != 0 || /^(refused|a lookup failed)$/ { print }
        /^r[0-9].test/ { print substr($1, 2, 1) }' answers | uniq | paste -sd ' ')
    [[ $found == "$1" ]] || fail "$2: expected \"$1\", found \"$found\""
}

# expect_after_cuts OUTCOMES PROGRAM: also checks that a mark was torn, and that every probe was answered.
expect_after_cuts() {
    expect "$@"
    grep -q ^fault answers || fail "no cut has torn a mark"
    (($(grep -c ^r1.test events) == $(grep -c '^r[0-9].test' answers))) || fail "$2 served no list after a cut"
}

# test_updates PROGRAM...
test_updates() {
    local program serial
    for serial in 1 5 6; do
        release $serial 250 build --kind domain --layout ribbon --fpr 1e-9 --index $serial.index -o $serial.plbf
    done
    for serial in 2 3 4; do release $serial 250 patch 1.plbf --index 1.index -o $serial.patch; done
    release 7 250 patch 5.plbf --index 5.index -o 7.patch
    # Local rules keep the serial of 1.plbf, and put another release's name in the place of its own.
    echo r1.test >local.allow
    for serial in 2 3 4; do
        echo "r$serial.test" >local.block
        quietly "$PLBF" amend 1.plbf --block local.block --allow local.allow -o local-$serial.patch >/dev/null
    done
    corrupt 5.plbf >corrupt.plbf
    head -c -1 4.patch >short.patch
    # Sound, but too long for a patch's slot.
    generate listed-domain 140000 7 >many
    strict_image long.plbf --kind domain --keys many

    for program in "$@"; do
        # 2.patch is older than the one that serves, and 7.patch is for an image that comes later.
        for update in image:1.plbf patch:{3.patch,2.patch,short.patch,long.plbf,7.patch} image:{corrupt,5,6}.plbf; do
            echo "!${update/:/ }" && probe
        done | expect "1 3 refused 3 refused 3 refused 3 7" "$program"
        # In both cases the idle slot holds an older file, which is marked.
        { printf '!image %s.plbf\n' 1 5 && cut_everywhere image 6.plbf; } | expect_after_cuts "5 6" "$program"
        { printf '!image 1.plbf\n!patch 2.patch\n!patch 3.patch\n' && cut_everywhere patch 4.patch; } |
            expect_after_cuts "3 4" "$program"
        for update in image:1.plbf patch:local-{2,3,4,2}.patch; do
            echo "!${update/:/ }" && probe
        done | expect "1 2 3 4 2" "$program"
    done
    echo "the highest serial serves, local rules are taken, a bad file is refused, and a cut in any erase or write does no harm"
}
