# Reads `objdump -d` of a Thumb program, and follows every call from the functions whose names
# match `roots`. Prints the bytes of code reached, then the most stack that any input can take.
# It leaves out the board's functions, and the callbacks that read bytes or give a lazy score.
# It fails on whatever would make that bound unsound: recursion, another indirect call, or a change
# to the stack pointer that it cannot read.

function give_up(why) {
    print "footprint.awk: " why > "/dev/stderr"
    exit 1
}

# The bytes that a list such as {r4, r5, lr} or {d8-d11} takes on the stack.
function pushed(list,    items, range, count, bytes) {
    sub(/.*\{/, "", list)
    for (count = split(list, items, ","); count > 0; count--) {
        width = items[count] ~ /d[0-9]/ ? 8 : 4
        gsub(/[^0-9-]/, "", items[count])
        bytes += width * (split(items[count], range, "-") == 2 ? range[2] - range[1] + 1 : 1)
    }
    return bytes
}

function stack(name,    callees, count, deepest, depth) {
    if (name ~ /^board_/) return 0
    if (name in known) return known[name]
    if (name in entered) give_up(name " is recursive")
    if (name in unreadable) give_up(name ": cannot follow " unreadable[name])
    if (!(name in size)) give_up(name " is not in the listing")
    entered[name]
    code += size[name]
    for (count = split(calls[name], callees, " "); count > 0; count--)
        if ((depth = stack(callees[count])) > deepest) deepest = depth
    return known[name] = frame[name] + deepest
}

BEGIN { FS = "\t" }

/^[0-9a-f]+ <.*>:$/ { gsub(/.*<|>:/, ""); current = $0 }

/^ *[0-9a-f]+:\t/ {
    encoding = $2; operation = $3; operands = $4
    size[current] += gsub(/[0-9a-f][0-9a-f]/, "", encoding)
    amount = operands
    sub(/.*#-?/, "", amount)

    if (operation ~ /^v?push/ || operation ~ /^v?stmdb/ && operands ~ /^sp!/) {
        frame[current] += pushed(operands)
    } else if (operation ~ /^sub/ && operands ~ /^sp, (sp, )?#/ || operands ~ /\[sp, #-[0-9]+\]!/) {
        frame[current] += amount
    } else if (operation ~ /^add/ && operands ~ /^sp, (sp, )?#/) {
        # Gives stack back.
    } else if (operation ~ /^bl?x/ && current ~ /reader5fetch4read|Checksum6verify|lookup6single/) {
        # The callback.
    } else if (operands ~ /^sp,/ && operation !~ /^(ld|st)m/ || operation ~ /^bl?x/ && operands != "lr") {
        unreadable[current] = operation " " operands
    } else if ($2 ~ /^d4d4/) {
        # The linker's padding, which reads as a branch.
    } else if (operation ~ /^b/ && operands ~ /</) {
        # Thumb-1 uses `bl` for a long jump within a function too.
        is_call = operation == "bl" && operands !~ /\+0x/
        gsub(/.*<|(\+0x[0-9a-f]+)?>/, "", operands)
        if (operands != current || is_call) calls[current] = calls[current] " " operands
    }
}

END {
    for (name in size)
        if (name ~ roots && stack(name) > most) most = stack(name)
    if (!code) give_up("no function matches " roots)
    print code, most
}
