# Reads a manifest with each packet's hex after it, and prints what the firewall should send when
# that traffic comes `rounds` times over. Generation 2 takes over after packet `swap`. The counts go
# to the file `summary`.
#
# For each generation G, listed-G holds what is on the lists, and hits-G what `plbf query` finds in
# the screening images. Only the first decides what is sent: a false positive must get through.

function read_set(file, set, generation,    key) {
    while ((getline key < file) > 0) set[generation, key]
    close(file)
}

# Counts a key, and says whether it is listed.
function screen(what, key) {
    screened[what]++
    if ((generation, key) in listed) return ++confirmed[what]
    cleared[what] += (generation, key) in hits
    return 0
}

function report(what) {
    printf "%s: screened %d confirmed %d cleared %d\n", what, screened[what], confirmed[what], cleared[what] > summary
}

BEGIN {
    while ((getline < shapes) > 0) {
        has_source[$1] = $2 == "yes"
        names[$1] = $3
        flaw[$1] = $4
    }
    for (generation = 1; generation <= 2; generation++) {
        read_set("listed-" generation, listed, generation)
        read_set("hits-" generation, hits, generation)
    }
}

{ packets[NR] = $0 }

END {
    for (number = 0; number < rounds * NR; number++) {
        $0 = packets[number % NR + 1]
        generation = 1 + (number >= swap)
        found = has_source[$2] ? screen("addresses", $3) + screen("addresses", $3 ~ /:/ ? "2001:db8::53" : "192.0.2.53") : 0
        if (names[$2] > 1) screen("names", "decoy.example")
        if (names[$2] > 0) found += screen("names", $4)
        if (found) dropped++
        else if (flaw[$2] !~ /^(-|tunnels|other)$/) flawed[flaw[$2]]++
        else { sent++; passed[flaw[$2]]++; print $5 }
    }
    printf "uninspected: tunnels %d other %d\n", passed["tunnels"], passed["other"] > summary
    printf "packets: received %d listed %d sent %d unsent 0\n", number, dropped, sent > summary
    printf "unreadable: headers %d partial %d questions %d name %d\n",
        flawed["headers"], flawed["partial"], flawed["questions"], flawed["name"] > summary
    report("addresses")
    report("names")
}
