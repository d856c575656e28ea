#!/bin/sh
# Installs, as root on Debian 12 (x86-64), what the TelosB tests and virtual motes need,
# and any further packages given as arguments.
set -eu

packages="binutils clang gcc libc6-dev libc6-i386 libclang-rt-dev lld make mspdebug perl $*"
nescc_home=/usr/local/lib/nescc

installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

missing=
for package in $packages; do
    installed "$package" || missing="$missing $package"
done
if [ -n "$missing" ]; then
    apt-get update
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $missing
fi

# Debian's amd64 nescc crashes on every input. Its i386 build works, but installing that would replace the
# system's perl. So it is only unpacked, and fetched with package lists of its own, which leaves dpkg alone.
if [ ! -x /usr/local/bin/nescc ]; then
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch"
    mkdir -p lists/partial cache
    apt_i386() {
        apt-get -o APT::Architectures::=i386 -o APT::Sandbox::User=root \
            -o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache" "$@"
    }
    apt_i386 update
    apt_i386 download nescc:i386
    dpkg-deb --extract nescc_*_i386.deb "$nescc_home"
    sed "s|^\$prefix = \"/usr\";|\$prefix = \"$nescc_home/usr\";|" "$nescc_home/usr/bin/nescc" >nescc
    install nescc /usr/local/bin/nescc
fi
nescc --version | head -n 1
