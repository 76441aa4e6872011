# shellcheck shell=bash disable=SC2034
# Sourced by the scripts beside it: paths, and fetching tools into build/arm once.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CACHE=$ROOT/build/arm
PYTHON=$ROOT/.venv/bin/python
ZIG_VERSION=0.14.1
KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg
export ORT_DISABLE_TELEMETRY=1 PIP_DISABLE_PIP_VERSION_CHECK=1
export ZIG_GLOBAL_CACHE_DIR=$CACHE/zig-cache ZIG_LOCAL_CACHE_DIR=$CACHE/zig-cache

fail() {
    echo "Error: $*" >&2
    exit 1
}

command -v apt-get >/dev/null ||
    fail "the ARM scripts take their ARM libraries from apt. Run them on Debian, or in its container."
[ -x "$PYTHON" ] || fail "$PYTHON is missing. Start these scripts with 'make wheels' or 'make test-arm'."
mkdir -p "$CACHE"

# need_packages NAME...: install those Debian packages that are missing.
need_packages() {
    local name missing=() as_root=()
    for name in "$@"; do
        dpkg-query -W -f '${Status}' "$name" 2>/dev/null | grep -q 'ok installed' || missing+=("$name")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# need_compiler: Debian's armhf compiler links ARMv7 code into everything. Zig's clang builds for
# ARMv6 too, and against an old glibc, so one wheel serves every Raspberry Pi OS.
need_compiler() {
    ZIG=$CACHE/zig-$ZIG_VERSION/ziglang/zig
    [ -x "$ZIG" ] || "$PYTHON" -m pip install -q --target "$CACHE/zig-$ZIG_VERSION" "ziglang==$ZIG_VERSION"
}

# What each CPU is called by Zig, Debian, qemu and a wheel's name.
CPUS=(aarch64 armv7l armv6l)
describe_cpu() {
    case $1 in
    aarch64) set -- aarch64-linux-gnu generic arm64 "aarch64 -cpu cortex-a53" manylinux2014_aarch64 ;;
    armv7l) set -- arm-linux-gnueabihf generic+v7a+neon armhf "arm -cpu cortex-a7" linux_armv7l ;;
    armv6l) set -- arm-linux-gnueabihf arm1176jzf_s armhf "arm -cpu arm1176" linux_armv6l ;;
    *) fail "unknown CPU $1. Choose from: ${CPUS[*]}." ;;
    esac
    TRIPLE=$1 ZIG_CPU=$2 WHEEL_TAG=$5
    HEADER_ROOT=$CACHE/bookworm-$3
    ARM_ROOT=${HEADER_ROOT/%bookworm-armhf/trixie-armhf}
    read -ra QEMU <<<"qemu-${4/ /-static }"
}

debian_mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep '/debian/$' | sed -n 1p ||
        fail "apt's sources name no Debian mirror."
}

# need_root SUITE ARCH PACKAGE...: unpack Debian's packages for another CPU into $CACHE/SUITE-ARCH.
# apt works on private lists, so this needs no root and leaves the machine as it was.
need_root() {
    local suite=$1 arch=$2 root=$CACHE/$1-$2 apt=$CACHE/apt-$1-$2 mirror package
    shift 2
    [ "$(cat "$root/.packages" 2>/dev/null)" != "$*" ] || return 0
    mirror=$(debian_mirror)
    rm -rf "$root" "$apt"
    mkdir -p "$root" "$apt/lists/partial" "$apt/cache/archives/partial" "$apt/no-sources"
    touch "$apt/status"
    echo "deb [signed-by=$KEYRING] $mirror $suite main" >"$apt/sources.list"
    local options=(-qq -o "APT::Architecture=$arch" -o "APT::Architectures::=$arch"
        -o "Dir::Etc::SourceList=$apt/sources.list" -o "Dir::Etc::SourceParts=$apt/no-sources"
        -o "Dir::State::Lists=$apt/lists" -o "Dir::State::status=$apt/status"
        -o "Dir::Cache=$apt/cache" -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1)
    apt-get "${options[@]}" update
    apt-get "${options[@]}" install -y --download-only --no-install-recommends "$@"
    for package in "$apt"/cache/archives/*.deb; do
        dpkg -x "$package" "$root"
    done
    # Where /lib has moved under /usr, the loader is still asked for by its old path.
    [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
    rm -rf "$apt"
    echo "$*" >"$root/.packages"
}

# The wheels are built against the oldest Python that they serve, which is bookworm's.
need_headers() {
    need_root bookworm arm64 python3 libpython3-dev libstdc++6 python3-pip
    need_root bookworm armhf libpython3-dev
}

# They are run on both releases' Pythons: 64 bits on bookworm's, and 32 bits on trixie's.
# PyPI has no NumPy for 32-bit ARM, so that comes from apt.
need_pythons() {
    need_headers
    need_root trixie armhf python3 python3-numpy python3-pip
}
