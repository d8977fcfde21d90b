# shellcheck shell=bash
# What the commands in ci/ share. Sourced, never run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Debian's own, whatever else is first on PATH.
python=/usr/bin/python3
export PYTHONDONTWRITEBYTECODE=1

apt_get() {
    local sudo=()
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 "$@" </dev/null
}

# install_packages LIST...: installs whatever is missing of the packages in these files.
install_packages() {
    local wanted installed missing
    wanted=$(sort -u "$@")
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian. Going on, in the hope that it has: ${wanted//$'\n'/ }" >&2
        return
    fi
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p')
    mapfile -t missing < <(grep -vxFf <(echo "$installed") <<<"$wanted" | grep .)
    ((${#missing[@]} > 0)) || return 0
    echo "Installing ${missing[*]}" >&2
    apt_get update >&2
    apt_get install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# configure FOLDER [CMAKE_FLAG...]: a folder that exists keeps its generator.
configure() {
    local folder=$1
    shift
    CMAKE_GENERATOR=Ninja cmake -S "$root" -B "$folder" --log-level=WARNING \
        -DPython3_EXECUTABLE="$python" --no-warn-unused-cli "$@" >/dev/null
}

# configure_sanitized FOLDER SANITIZERS [CMAKE_FLAG...]: with assertions, and quick to compile.
configure_sanitized() {
    configure "$1" -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG='-O1 -g1' -DRAX_WERROR=ON \
        -DRAX_SANITIZE="$2" "${@:3}"
}

# build FOLDER [TARGET...]: prints the compiler's output only if it fails.
build() {
    local folder=$1 output
    shift
    output=$(cmake --build "$folder" --parallel "$(nproc)" --target "${@:-all}" 2>&1) || {
        grep -v '^\[[0-9]*/[0-9]*\] ' <<<"$output" >&2
        return 1
    }
}

# usage SCRIPT: prints the comment at the top of a script.
usage() {
    sed -n '1d; /^#/!q; s/^# \?//p' "$1"
}
