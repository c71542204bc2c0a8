# shellcheck shell=bash
# What the shell scripts in this directory share.

set -euo pipefail
shopt -s inherit_errexit

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
: "${PG_CONFIG:=pg_config}"

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Whether the pg_config $1 leads to a server and its headers.
has_postgresql() {
    [[ -x $("$1" --bindir)/postgres && -e $("$1" --includedir-server)/postgres.h ]]
} 2>/dev/null

major_version() {
    "$1" --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/'
}

# A new directory that the server's account can enter, wherever the checkout is.
make_scratch() {
    local directory
    directory=$(mktemp -d "${TMPDIR:-/tmp}/omega_am.XXXXXX")
    chmod 755 "$directory"
    echo "$directory"
}

# PostgreSQL refuses to run as root, so root lends its servers to an unprivileged account.
server_account() {
    if ((EUID != 0)); then
        id -un
    elif id postgres &>/dev/null; then
        echo postgres
    else
        echo nobody
    fi
}

give_to_server() {
    ((EUID != 0)) || chown -R "$(server_account)" "$@"
}

as_server() {
    if ((EUID != 0)); then
        "$@"
    else
        local account
        account=$(server_account)
        setpriv --reuid "$account" --regid "$(id -g "$account")" --clear-groups \
            env USER="$account" LOGNAME="$account" HOME=/nonexistent "$@"
    fi
}

# Nothing in the caller's environment may lead a client to a cluster that exists.
forget_connection_settings() {
    local name
    for name in $(compgen -e PG); do
        [[ $name == PG_* ]] || unset "$name"
    done
}

# Makes a private installation under the directory $1, and puts it first in PATH and PG_CONFIG.
use_private_installation() {
    local bindir
    bindir=$("$root/scripts/stage" "$1/installation")
    export PG_CONFIG=$bindir/pg_config PATH=$bindir:$PATH
}

# Stops every server whose data directory is under $1, and removes $1.
remove_scratch() {
    local pidfile
    while IFS= read -r -d '' pidfile; do
        (cd / && as_server pg_ctl stop -s -m immediate -D "${pidfile%/*}") &>/dev/null || true
    done < <(find "$1" -name postmaster.pid -print0)
    rm -rf "$1"
}

# Copies the tree into the directory $1, without anything that was built in it.
copy_sources() {
    mkdir -p "$1"
    tar -C "$root" -c --exclude={./.git,./build,./log,./tmp_check,'*.so','*.o','*.d'} . |
        tar -C "$1" -x --no-same-owner
}
