# Reads a manifest with each packet's hex after it, and prints what the firewall should send when
# that traffic comes `rounds` times over. The files in `before` and `after` hold the addresses and
# names that match; the second takes over after packet `swap`. The counts go to the file `summary`.

BEGIN {
    # For each shape of packet, what the firewall can read of it.
    readable["query"] = "source name"
    readable["options"] = "source name"        # IPv4 options, or an IPv6 extension header
    readable["pointer"] = "source malformed"   # the name ends in a compression pointer
    readable["unended"] = "source malformed"   # the datagram ends before the root label
    readable["cut-name"] = "source malformed"  # the capture does
    readable["cut-datagram"] = "source"
    readable["response"] = "source"
    readable["other-port"] = "source"
    readable["tcp"] = "source"
    readable["fragment"] = "source"            # not the first
    readable["cut-header"] = ""
    readable["not-ip"] = ""

    while ((getline key < before) > 0) matches[0, key]
    close(before)
    while ((getline key < after) > 0) matches[1, key]
}

{ packets[NR] = $0 }

END {
    for (number = 0; number < rounds * NR; number++) {
        $0 = packets[number % NR + 1]
        swapped = number >= swap
        keys = readable[$2]
        malformed += keys ~ /malformed/
        if (keys ~ /source/ && (swapped, $3) in matches || keys ~ /name/ && (swapped, $4) in matches) dropped++
        else print $5
    }
    printf "received %d dropped %d sent %d malformed %d\n", number, dropped, number - dropped, malformed > summary
}
