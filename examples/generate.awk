# Prints `count` made-up entries. `what` is listed-KIND or other-KIND, for a KIND of domain, url or
# ip, or else `scored`. Listed entries mostly differ from the others in ways that a model can learn.
# Names end in reserved top-level domains, and addresses lie in private and documentation ranges.

function below(limit) { return int(rand() * limit) }

function letters(alphabet, size,    text) {
    while (size-- > 0) text = text substr(alphabet, 1 + below(length(alphabet)), 1)
    return text
}

function word(syllables,    text) {
    while (syllables-- > 0) text = text letters("bdfgklmnprstv", 1) letters("aeiou", 1)
    return text
}

function noise(size) { return letters("abcdefghijklmnopqrstuvwxyz0123456789", size) }

function domain(odd) {
    if (!odd) return (below(4) ? "" : "www.") word(4 + below(3)) ".example"
    return (below(8) ? "" : noise(30 + below(30)) ".") noise(8 + below(12)) (below(2) ? ".test" : ".example")
}

function url(odd) {
    return "https://" domain(odd) "/" (odd ? noise(below(8) ? below(20) : below(300)) : word(below(6)))
}

function ip(odd) {
    if (!below(8)) return sprintf("2001:db8:%x::%x:%x", 1 + odd, 1 + below(65535), 1 + below(65535))
    return "10." (odd ? below(16) : 16 + below(240)) "." below(256) "." below(256)
}

BEGIN {
    srand(seed)
    if (what == "scored") print "key,label,score"
    for (line = 0; line < count; line++) {
        listed = what == "scored" ? line < count / 4 : what ~ /^listed/
        odd = below(30) ? listed : !listed
        if (what ~ /domain$/) print domain(odd)
        else if (what ~ /url$/) print url(odd)
        else if (what ~ /ip$/) print ip(odd)
        else printf "%s,%d,%.4f\n", noise(16), listed, listed ? 1 - rand() ^ 6 : rand() ^ 6
    }
}
