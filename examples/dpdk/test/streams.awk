# Prints the segments of TCP connections, as lines of a manifest. Before each stands what the
# firewall should do with it, if only listed.example is listed.

function open_connection() {
    client = sprintf(++connections % 2 ? "10.0.%d.%d" : "2001:db8::%d:%d", connections / 256, connections % 256)
    print "pass", 0, "tcp-open", client, LISTED
}

function piece(verdict, name, from, to) { print verdict, 0, "tcp-piece:" from ":" to, client, name }

BEGIN {
    LISTED = "listed.example"
    INNOCENT = "benign.example"
    # The length, the header, either name, and the type and class.
    QUERY = 2 + 12 + 16 + 4

    # Every split in two. Sending either piece again changes nothing.
    for (cut = 1; cut < QUERY; cut++) {
        for (listed = 0; listed <= 1; listed++) {
            open_connection()
            for (again = 0; again <= 1; again++) {
                piece("pass", listed ? LISTED : INNOCENT, 0, cut)
                piece(listed ? "drop" : "pass", listed ? LISTED : INNOCENT, cut, QUERY)
            }
        }
    }

    # A byte at a time.
    open_connection()
    for (from = 0; from < QUERY; from++) piece(from + 1 < QUERY ? "pass" : "drop", LISTED, from, from + 1)

    # A piece that comes early must be sent again.
    open_connection()
    piece("drop", INNOCENT, 2, QUERY)
    piece("pass", INNOCENT, 0, 2)
    piece("pass", INNOCENT, 2, QUERY)

    # A piece that is sent again must be the same.
    open_connection()
    piece("pass", INNOCENT, 0, 22)
    piece("drop", LISTED, 0, 22)

    # More queries than are held at once, in pieces that ignore their ends.
    open_connection()
    for (from = 0; from < 300 * QUERY; from += 50) piece("pass", INNOCENT, from, from + 50)
    piece("pass", INNOCENT, from - 500, from - 450)
    piece("drop", INNOCENT, 0, 50)
    piece("pass", LISTED, from, from + 20)
    piece("drop", LISTED, from + 20, from + QUERY)
}
