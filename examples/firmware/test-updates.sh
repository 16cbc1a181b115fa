# shellcheck shell=bash
# The tests of updates, under QEMU. Release N of a list has the serial N, and is the only one that
# holds the name rN.test.

# release N COMMAND...: runs plbf on that release.
release() {
    { generate listed-domain 40 6 && echo "r$1.test"; } >release.keys
    quietly "$PLBF" "${@:2}" --keys release.keys --scope subdomains --serial "$1" >/dev/null
}

# make_images LAYOUT: writes N.plbf and N.index for releases 1, 4 and 5, and a pair for release 6.
make_images() {
    local serial build=(build --kind domain --layout "$1")
    for serial in 1 4 5; do
        release $serial "${build[@]}" --fpr 1e-9 --index $serial.index -o $serial.plbf
    done
    release 6 "${build[@]}" --fpr 1e-4 -o 6.plbf
    release 6 "${build[@]}" --fpr 1e-9 --seed 1 -o 6.confirm.plbf
}

# Events that show which release serves.
probe() { printf 'r%d.test\n' {1..7}; }

# update KIND FILE [EVENT]: the events that write a file to an idle slot. With an event, that and a
# probe follow each byte.
update() {
    od -An -v -tu1 -w1 "$2" | awk -v kind="$1" -v after="${3:+$3\\n$(probe | paste -sd @ | sed 's/@/\\n/g')}" '
        { print "!write", kind, NR - 1, $1 } after { print after }'
}

# erased FILE: as much flash as that takes, once it is erased.
erased() { tr '\000-\377' '\377' <"$1" >erased && echo erased; }

# expect OUTCOMES PROGRAM [PARTITION=FILE...]: runs the file `events`. OUTCOMES has the release that
# serves at each probe, and `kept` or `swapped` for each swap, but none twice in a row.
expect() {
    local found
    found=$(boot "$2" events "${@:3}" | awk '
        /^(kept|swapped)$/ { print }
        $1 == "drop" { serving = serving substr($2, 2, 1) }
        $2 == "r7.test" { print serving ? serving : "none"; serving = "" }' | uniq | paste -sd ' ')
    [[ $found == "$1" ]] || fail "$2 with ${*:3}: expected \"$1\", found \"$found\" $(cat qemu.log)"
}

# test_image_updates LAYOUT PROGRAM...
test_image_updates() {
    local program
    make_images "$1"
    for program in "${@:2}"; do
        { probe && echo '!swap' && probe; } >events
        expect "4 kept 4" "$program" IMAGE_0=1.plbf IMAGE_1=4.plbf
        expect "4 kept 4" "$program" IMAGE_0=4.plbf IMAGE_1=1.plbf
        { probe && update image 5.plbf && echo '!swap' && probe && update image 1.plbf && echo '!swap' && probe; } >events
        expect "4 swapped 5 kept 5" "$program" IMAGE_0=4.plbf

        # The power is cut after each byte that is erased, and after each that is written.
        { update image "$(erased 1.plbf)" '!restart' && update image 5.plbf '!restart'; } >events
        expect "4 5" "$program" IMAGE_0=1.plbf IMAGE_1=4.plbf
        update image 5.plbf '!restart' >events
        expect "4 5" "$program" IMAGE_0=4.plbf IMAGE_1=1.plbf
        # A small image never serves without the one that confirms it.
        { update image 6.plbf '!restart' && echo '!swap' && update confirming 6.confirm.plbf '!restart'; } >events
        expect "4 kept 4 6" "$program" IMAGE_0=4.plbf
    done
    echo "$1: the highest serial serves, and a write that is cut at any byte does no harm"
}

# test_patches LAYOUT PROGRAM...
test_patches() {
    local program serial patch
    make_images "$1"
    for serial in 2 3; do
        release $serial patch 1.plbf --index 1.index -o $serial.patch
    done
    release 7 patch 4.plbf --index 4.index -o 7.patch
    for program in "${@:2}"; do
        # The third is older than the one that serves, and the fourth is for an image that comes later.
        {
            for patch in 2 3 2 7; do update patch $patch.patch && echo '!swap' && probe; done
            echo '!restart' && probe && update image 4.plbf && echo '!swap' && probe
        } >events
        expect "swapped 2 swapped 3 kept 3 kept 3 swapped 7" "$program" IMAGE_0=1.plbf
        { update patch "$(erased 7.patch)" '!restart' && update patch 3.patch '!restart'; } >events
        expect "2 3" "$program" IMAGE_0=1.plbf PATCH_0=7.patch PATCH_1=2.patch
    done
    echo "$1: a patch is taken, an older one is refused, and one that is cut at any byte does no harm"
}
