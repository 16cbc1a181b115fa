# shellcheck shell=bash disable=SC2154 # `here` and `eal` come from ../run, which sources this
# The firewall's tests.

pcap_header=24
burst=32

# Two generations of lists, each with its folder of images.
make_policies() {
    local generation list
    for generation in 1 2; do
        build_pair addresses-$generation ip 3000 $generation
        build_pair names-$generation domain 3000 $generation --subdomains
        mkdir policy-$generation
        for list in addresses names; do
            cp $list-$generation.plbf policy-$generation/$list.plbf
            cp $list-$generation.confirm.plbf policy-$generation/$list.confirm.plbf
        done
    done
}

# start_firewall FOLDER ARGUMENT...: serves the link `policy`, which starts at FOLDER.
start_firewall() {
    ln -sfn "$1" policy
    shift
    # The new process may empty the log only after `await` has read the last one's lines.
    : >firewall.log
    ./firewall "${eal[@]}" "$@" >firewall.log 2>&1 3>&- &
    firewall=$!
    seen=0
    trap 'kill -KILL $firewall 2>/dev/null; cat firewall.log' EXIT
    await "^loaded generation 1"
}

# await PATTERN [COMMAND...]: repeats the command until a line after the first $seen matches.
await() {
    local deadline=$((SECONDS + 60))
    until awk -v seen="$seen" -v pattern="$1" 'NR > seen && $0 ~ pattern { found = 1 } END { exit !found }' firewall.log; do
        ((SECONDS < deadline)) || fail "the firewall never said \"$1\""
        "${@:2}"
        sleep 0.05
    done
}

# reload FOLDER OUTCOME [COMMAND...]
reload() {
    ln -sfn "$1" policy
    seen=$(wc -l <firewall.log)
    kill -HUP "$firewall"
    await "${@:2}"
}

# expect_exit STATUS
expect_exit() {
    local status=0
    await "^names: "
    timeout 60 tail --pid="$firewall" -s 0.05 -f /dev/null || fail "the firewall does not end"
    wait "$firewall" || status=$?
    [[ $status == "$1" ]] || fail "the firewall exited with status $status"
    trap - EXIT
}

stop_firewall() {
    seen=$(wc -l <firewall.log)
    kill -TERM "$firewall"
    expect_exit "$1"
}

# A pipe for the traffic, so that it lasts for as long as a test takes.
open_pipe() {
    rm -f in.pcap
    mkfifo in.pcap
    exec 3<>in.pcap # also for reading, so that this cannot hang if the firewall has failed
    head -c $pcap_header round.pcap >&3
    rounds=0
}

send_round() {
    timeout 60 tail -c +$((pcap_header + 1)) round.pcap >&3 || fail "the firewall takes no packets"
    rounds=$((rounds + 1))
}

# column LIST KIND RANDOM: of every eight keys, one is listed in each generation. The rest start
# with the known false positives of the screening images.
column() {
    generate "other-$2" 18000 3 | grep -vxFf <(cat "$1"-[12].keys) | cat "$1"-[12].innocent - |
        paste -d '\n' "$1-1.keys" "$1-2.keys" - - - - - - | awk 'NF && ++n <= 23000' | shuf --random-source="$3"
}

# Every other name gains a label. That, the tags and the shapes cycle at periods that share no
# factor, so that all combinations come up.
make_traffic() {
    local generation
    paste -d ' ' <(column addresses ip names-1.sample) <(column names domain names-2.sample) | awk '
        NR == FNR { if (!/^#/) shapes[count++] = $1; next }
        { print FNR % 7 % 4, shapes[FNR % 47 % count], $1, (FNR % 2 ? "" : "under.") $2 }
        END { if (count > 47) exit 1 }' "$here/test/shapes" - >manifest
    ./traffic write <manifest >round.pcap
    ./traffic dump <round.pcap | paste -d ' ' manifest - >packets
    for generation in 1 2; do
        {
            { printf '%s\n' 192.0.2.53 2001:db8::53 && cut -d ' ' -f 3 manifest; } |
                "$PLBF" query addresses-$generation.plbf
            { echo decoy.example && cut -d ' ' -f 4 manifest; } | "$PLBF" query names-$generation.plbf
        } >hits-$generation
        sed 'p; s/^/under./' names-$generation.keys | cat - addresses-$generation.keys >listed-$generation
    done
}

# refuse FOLDER FILE REPLACEMENT CAUSE: the folder is not loaded with one file changed, or removed
# if the replacement is "-".
refuse() {
    rm -rf faulty
    cp -r "$1" faulty
    rm -f "faulty/$2"
    [[ $3 == - ]] || cp -R "$3" "faulty/$2"
    reload faulty "^kept generation"
    await "$4"
}

test_verdicts_across_reloads() {
    make_traffic
    make_unfit_images names-2
    corrupt names-2.confirm.plbf >corrupt.plbf
    mkfifo pipe
    open_pipe
    start_firewall policy-1 --vdev net_pcap0,rx_pcap=in.pcap,tx_pcap=out.pcap -- policy --until-idle
    send_round
    refuse policy-2 names.confirm.plbf corrupt.plbf "corrupt image"
    refuse policy-2 names.confirm.plbf same-seed.plbf "the same seed"
    refuse policy-2 names.confirm.plbf no-subdomains.plbf "images differ"
    refuse policy-2 names.confirm.plbf other-list.plbf "images differ"
    refuse policy-2 names.confirm.plbf addresses-2.confirm.plbf "another kind"
    refuse policy-2 addresses.confirm.plbf addresses-2.plbf "the same seed"
    refuse policy-2 names.plbf pipe "not a regular file"
    refuse policy-2 names.plbf - "No such file"
    refuse policy-2 names.confirm.plbf - "too many false positives"
    reload missing "^kept generation 1"
    send_round
    reload policy-2 "^loaded generation 2" send_round
    send_round
    exec 3>&-
    expect_exit 0

    local swap
    swap=$(awk '/^generation 2 serves/ { print $NF }' firewall.log)
    [[ -n $swap ]] || fail "the new images served no packet"
    awk -v shapes="$here/test/shapes" -v swap="$swap" -v rounds=$rounds -v summary=summary \
        -f "$here/test/predict.awk" packets >predicted
    ./traffic dump <out.pcap | cmp - predicted || fail "the packets sent are not those that the lists allow"
    tail -n 5 firewall.log | diff - summary || fail "the counts are wrong"
    if grep -E '(tunnels|other|cleared|headers|partial|questions|name) 0' summary; then fail "the traffic lacks a case"; fi
    cat summary
    echo "every listed or unreadable packet was dropped, and every false positive sent on"
}

# expect_sent: reads lines of `pass` or `drop`, each followed by a line of a manifest.
expect_sent() {
    tee verdicts | cut -d ' ' -f 2- | ./traffic write >round.pcap
    ./traffic dump <round.pcap | paste -d ' ' verdicts - | awk '$1 == "pass" { print $NF }' >predicted
}

test_split_queries() {
    mkdir alone
    echo listed.example >listed.keys
    strict_image alone/names.plbf --kind domain --keys listed.keys
    awk -f "$here/test/streams.awk" | expect_sent
    ./firewall "${eal[@]}" --vdev net_pcap0,rx_pcap=round.pcap,tx_pcap=out.pcap -- alone --until-idle >firewall.log
    ./traffic dump <out.pcap | cmp - predicted || fail "the wrong pieces of TCP streams were sent"
    echo "however a TCP query is split, it passes if it is innocent, and never if it is listed"
}

# A CNAME's NAME here lacks its last label, `example`, to which it points. As a TCP stream, a reply
# with the CNAME `listed` or `sound1` has 70 bytes.
test_destinations_and_answers() {
    mkdir both
    printf '||listed.example^\n' >listed.txt
    printf '%s\n' 198.51.100.7 2001:db8:bad::/48 >listed-addresses.txt
    strict_image both/names.plbf --kind domain --list ads=listed.txt
    strict_image both/addresses.plbf --kind ip --keys listed-addresses.txt
    echo 192.0.2.2/32 >both/clients
    expect_sent <<END
pass 0 reply-other-port 192.0.2.1 listed
drop 0 reply-other-port 198.51.100.7 sound
drop 1 reply-other-port 2001:db8:bad::1 sound
pass 0 reply 192.0.2.1 sound
drop 0 reply 192.0.2.1 listed
drop 0 reply 2001:db8::1 www.LISTED
pass 0 reply 192.0.2.2 listed
pass 0 reply 192.0.2.1 198.51.100.8
drop 0 reply 192.0.2.1 198.51.100.7
pass 0 reply 192.0.2.1 2001:db8:600d::1
drop 0 reply 192.0.2.1 2001:db8:bad::1
pass 0 reply-many 192.0.2.1 sound
drop 0 reply-many 192.0.2.1 listed
drop 0 reply-many 192.0.2.1 198.51.100.7
drop 0 reply-loop 192.0.2.1 sound
drop 0 reply-cut 192.0.2.1 sound
pass 0 reply-truncated 192.0.2.1 sound
drop 0 reply-truncated 192.0.2.1 listed
drop 0 reply-first-fragment 192.0.2.1 sound
pass 0 tcp-reply 192.0.2.1 sound
drop 0 tcp-reply 192.0.2.1 listed
pass 0 tcp-reply-open 192.0.2.3 listed
pass 0 tcp-reply-open 192.0.2.4 sound1
pass 0 tcp-reply:0:69 192.0.2.3 listed
pass 0 tcp-reply:0:69 192.0.2.4 sound1
drop 0 tcp-reply:69:70 192.0.2.3 listed
pass 0 tcp-reply:69:420 192.0.2.4 sound1
END
    ./firewall "${eal[@]}" --vdev net_pcap0,rx_pcap=round.pcap,tx_pcap=out.pcap -- both --until-idle >firewall.log
    ./traffic dump <out.pcap | cmp - predicted || fail "the wrong answers were sent"
    grep -qx 'unreadable: headers 0 partial 2 questions 0 name 1' firewall.log || fail "the flaws of answers are miscounted"
    echo "a packet to a listed address is dropped, and so is an answer with a listed CNAME or address"
}

# One strict image of two lists, and two patches. Only release N holds releaseN.example.
make_releases() {
    local serial lists=(--list ads=ads.txt --list malware=malware.txt)
    for serial in 1 2 3; do
        mkdir release-$serial
        printf '0.0.0.0 %s\n' ads.example both.example "release$serial.example" >ads.txt
        printf '||%s^\n' malware.example both.example >malware.txt
        if ((serial == 1)); then
            strict_image base.plbf --kind domain "${lists[@]}" --layout ribbon --serial 1 --index base.index
        else
            quietly "$PLBF" patch base.plbf --index base.index "${lists[@]}" --serial $serial \
                -o release-$serial/names.patch >/dev/null
        fi
        cp base.plbf release-$serial/names.plbf
        printf '%s\n' '192.0.2.0/24 ads malware' '192.0.2.64/27 malware # servers' '2001:db8::/32' >release-$serial/clients
    done
    # Local rules change the patch, and keep its serial.
    cp -r release-3 amended
    echo local.example >local.block
    quietly "$PLBF" amend base.plbf --patch release-3/names.patch --block local.block -o amended/names.patch >/dev/null
    strict_image other-base.plbf --kind domain "${lists[@]}" --seed 5 --serial 1
}

# client_traffic SERIAL: one burst, with what that release should do to each packet.
client_traffic() {
    awk -v serial="$1" 'BEGIN {
        split("192.0.2.63 192.0.2.95 2001:db8::1 198.51.100.1", clients)
        split("ads,malware malware none ads,malware", chosen)
        split("ads. www.ads. www.malware. both. innocent. release1. release2. release3.", names)
        split("ads - malware ads|malware - - - -", lists)
        lists[5 + serial] = "ads"
        for (client = 1; client <= 4; client++)
            for (name = 1; name <= 8; name++)
                print chosen[client] ~ lists[name] ? "drop" : "pass", 0, "query", clients[client], names[name] "example"
    }'
}

test_lists_and_a_patch_under_traffic() {
    local serial swap round
    make_releases
    for serial in 1 3; do
        client_traffic $serial | expect_sent
        mv predicted predicted-$serial
    done
    head -c -1 release-3/names.patch >cut.patch
    corrupt release-3/names.patch >corrupt.patch
    echo '192.0.2.0/24 gambling' >unknown-list
    echo '192.0.2.0/33 ads' >bad-network

    open_pipe
    start_firewall release-1 --vdev net_pcap0,rx_pcap=in.pcap,tx_pcap=out.pcap -- policy --until-idle
    send_round
    refuse release-3 names.patch cut.patch "truncated patch"
    refuse release-3 names.patch corrupt.patch "corrupt patch"
    refuse release-3 names.patch base.plbf "an image, not a patch"
    refuse release-3 names.plbf other-base.plbf "for another image"
    refuse release-3 names.plbf release-3/names.patch "a patch, not an image"
    refuse release-3 clients unknown-list "line 1: gambling: .* no such list"
    refuse release-3 clients bad-network "line 1: .* expected a network"
    cp other-base.plbf release-1/names.plbf
    send_round
    await "received $((2 * burst)) " kill -USR1 "$firewall"
    reload release-3 "^loaded generation 2" send_round
    truncate -s 0 release-3/names.{plbf,patch}
    send_round
    reload release-2 "^kept generation 2"
    await "serial.* is lower"
    send_round
    reload amended "^loaded generation 3"
    exec 3>&-
    expect_exit 0

    swap=$(awk '/^generation 2 serves/ { print $NF }' firewall.log)
    for ((round = 0; round < rounds; round++)); do
        cat predicted-$((round * burst < swap ? 1 : 3))
    done | cmp - <(./traffic dump <out.pcap) || fail "the packets sent are not those that the clients' lists allow"
    printf 'list ads: dropped %d\nlist malware: dropped %d\n' $((6 * rounds)) $((6 * rounds)) |
        diff - <(grep ^list firewall.log | tail -n 2) || fail "the counts by list are wrong"
    echo "each client gets its own lists, a patch is swapped in under traffic, and bad ones are refused"
}

# The null device never runs out of packets, and nothing empties the ring.
test_a_full_transmit_queue() {
    start_firewall policy-1 --vdev net_null0 --vdev net_ring0 -- policy
    await " unsent [1-9]" kill -USR1 "$firewall"
    reload policy-2 "^loaded generation 2"
    await "^generation 2 serves"
    stop_firewall 0
    tail -n 4 firewall.log | awk '/^packets:/ { exit $3 != $7 + $9 }' || fail "a packet was not counted"
    echo "with a full transmit queue, it counts the drops, reloads and stops"
}

# The pcap device waits in the pipe for packets that never come.
test_a_driver_that_does_not_return() {
    open_pipe
    start_firewall policy-1 --vdev net_pcap0,rx_pcap=in.pcap,tx_pcap=out.pcap -- policy
    send_round
    await "received $(($(wc -l <manifest) / burst * burst)) " kill -USR1 "$firewall"
    reload policy-2 "^loaded generation 2"
    stop_firewall 1
    await "stuck in a driver"
    exec 3>&-
    echo "with a driver that does not return, it reloads and stops"
}
