# shellcheck shell=bash
# What .ci/manual and .ci/package share: the files and the builds of someone who uses plbf.

# shellcheck source=examples/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../examples/common.sh"
need git git

# Cargo for what a user builds. One folder and one profile serve every such build, so that each
# dependency is compiled once; optimising would take several times as long.
users_cargo() {
    CARGO_TARGET_DIR=$target/user CARGO_PROFILE_RELEASE_OPT_LEVEL=0 command cargo "$@"
}

# copy_checkout FOLDER: the working tree, so that uncommitted changes are checked too.
copy_checkout() {
    rm -rf "$1"
    mkdir -p "$1"
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -c -C "$root" --null --ignore-failed-read -T - | tar -x -C "$1"
}

# Writes the files that the manual's commands name. ads.example.com is listed, and example.org not.
make_users_files() {
    { echo ads.example.com && generate listed-domain 10000 1; } >listed-names.txt
    {
        printf '[Adblock Plus 2.0]\n! Title: Made-up names\n'
        sed 's/.*/||&^/' listed-names.txt
        echo '@@||safe.ads.example.com^'
    } >blocklist.txt
    sed 's/^/0.0.0.0 /' listed-names.txt >hosts.txt
    cp hosts.txt ads.hosts
    cp blocklist.txt trackers.adblock
    generate other-domain 20000 2 >queries.log
    generate other-domain 20000 3 >fresh-queries.log
    printf 'example.org\nexample.net\n' >allow.txt
    { generate listed-ip 2000 4 && printf '198.51.100.0/24\n2001:db8:bad::/48\n'; } >addresses.txt
    generate scored 20000 5 >scores.csv
}
