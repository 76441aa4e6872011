#!/bin/sh
# Installs edgeaffect as a service from the folder that holds this script. Each step is safe to
# cut short and repeat, and the running version stays until the new one has been seen to work.
#
#   sudo sh install.sh    install now
#     --schedule          only take the secrets, and leave the rest to edgeaffect-install.service
#     --if-changed        do nothing if the card is as it was when last installed this way
#     --root DIR          install into DIR in place of /, with no system packages and no start
set -eu
umask 022
export PYTHONUNBUFFERED=1

fail() {
    echo "Error: $*" >&2
    exit 2
}

bundle=$(cd "$(dirname "$0")" && pwd)
mode=now
root=
while [ $# -gt 0 ]; do
    case $1 in
    --schedule | --if-changed) mode=${1#--} ;;
    --root)
        [ -d "${2:-}" ] || fail "--root needs a folder that exists."
        root=$(cd "$2" && pwd -P)
        root=${root%/}
        shift
        ;;
    *) fail "Unknown argument $1. The top of $0 lists them." ;;
    esac
    shift
done
[ "$(id -u)" -eq 0 ] || fail "Installing needs root: run sudo sh $0"

python=${EDGEAFFECT_PYTHON:-/usr/bin/python3}
current=$root/opt/edgeaffect
versions=$root/opt/edgeaffect-versions
settings=$root/etc/edgeaffect
units=$root/etc/systemd/system
records=$root/var/lib/edgeaffect-install
news=$root/run/edgeaffect-install

is_live() { [ -z "$root" ] && [ -d /run/systemd/system ]; }
on_card() { sh "$bundle/with-card.sh" "$bundle" "$@"; }

# Whether the overlay file system is on, so that every change is gone after a restart.
is_forgetful() {
    [ -z "$root" ] || return 1
    [ "$(findmnt -n -f -o FSTYPE /)" = overlay ]
}

# By renaming, so that neither a running service nor a power cut meets half a file.
place() { # MODE GROUP FROM TO
    cmp -s "$3" "$4" && return
    install -D -m "$1" -g "$2" "$3" "$4.part"
    sync "$4.part"
    mv -f "$4.part" "$4"
}

place_units() {
    for unit in "$@"; do
        place 644 0 "$bundle/$unit" "$units/$unit"
    done
}

create_account() {
    place 644 0 "$bundle/sysusers.conf" "$root/etc/sysusers.d/edgeaffect.conf"
    systemd-sysusers --root="${root:-/}" edgeaffect.conf
    group=$(awk -F: '$1 == "edgeaffect" { print $3 }' "$root/etc/group")
}

# Every account can read the boot partition, and so can any computer that the card is put in.
take_secrets() {
    for secret in "$bundle"/secrets/*; do
        [ -f "$secret" ] || continue
        name=${secret##*/}
        install -d -m 755 "$settings"
        install -d -m 750 -g "$group" "$settings/secrets"
        cmp -s "$secret" "$settings/secrets/$name" || rm -f "$records/fingerprint"
        place 640 "$group" "$secret" "$settings/secrets/$name"
        sync
        if is_forgetful; then
            echo "The overlay file system is on, so $name has to stay on the card."
        else
            # Renamed first, or a half-erased secret could be taken at the next boot.
            on_card mv -f "$secret" "$bundle/secrets/.erase-$name" ||
                echo "Cannot write to the card, so $name stays on it. Erase it yourself."
        fi
    done
    for secret in "$bundle"/secrets/.erase-*; do
        [ ! -f "$secret" ] || on_card shred --zero --remove "$secret" || true
    done
}

start_status_service() {
    for script in status.sh with-card.sh; do
        place 644 0 "$bundle/$script" "$root/usr/local/lib/edgeaffect/$script"
    done
    place_units edgeaffect-status.service
    enable_and_start edgeaffect-status.service
}

enable_and_start() { # UNIT
    [ -L "$units/multi-user.target.wants/$1" ] && return
    systemctl --root="${root:-/}" enable "$1"
    sync
    # firstrun.sh has a boot to itself and restarts; cloud-init runs in an ordinary one.
    if is_live && ! grep -q kernel-command-line.target /proc/cmdline; then
        systemctl daemon-reload
        systemctl start --no-block "$1"
    fi
}

# With the places where a user may drop a model or settings: see pi/dropped.py.
fingerprint() {
    for file in "$bundle"/settings/* "$bundle"/packages/*.txt "$bundle"/*.service "$bundle"/*.sh \
        "$bundle"/*.onnx "$bundle"/*.toml "$bundle"/../*.onnx "$bundle"/../edgeaffect.toml; do
        [ ! -f "$file" ] || sha256sum "$file"
    done | sha256sum
}

need_system_packages() {
    [ -z "$root" ] || return 0
    dpkg-query -W -f '${Status}\n' "$@" 2>&1 | grep -qv 'install ok installed' || return 0
    export DEBIAN_FRONTEND=noninteractive
    dpkg --configure -a # apt refuses to go on after a power cut without it
    apt-get update
    apt-get install -y --no-install-recommends "$@"
}

# Compiling NumPy would take a Pi hours, and then run out of memory.
pip_install() {
    "$venv/bin/python" -m pip install --disable-pip-version-check --no-cache-dir --no-input \
        --progress-bar off --prefer-binary --only-binary numpy --find-links "$bundle/packages" "$@"
}

# Sets bits, package, and venv: the folder that is this package's alone.
choose_package() {
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "edgeaffect needs Python 3.11 or later: use Raspberry Pi OS bookworm or newer."
    # The 32-bit OS can run on a 64-bit kernel, so ask Python's pointers and not only uname.
    bits=$("$python" -c 'import struct; print(8 * struct.calcsize("P"))')
    machine=$("$python" -c 'import platform; print(platform.machine())')
    case $bits-$machine in
    32-aarch64 | 32-armv8l) machine=armv7l ;;
    esac

    # From the list, since a folder that was copied over an older one holds both versions.
    listed=$bundle/packages/checksums.txt
    wanted=$(grep -m 1 "_$machine\.whl\$" "$listed" || grep -m 1 '\.tar\.gz$' "$listed") ||
        fail "This folder has no package for $machine. Provision from the source folder."
    package=$bundle/packages/${wanted#*  }
    (cd "$bundle/packages" && echo "$wanted" | sha256sum --check --status) ||
        fail "$package is damaged. Provision again, and eject the card before you take it out."
    version=$({ echo "$wanted" && readlink -f "$python" && cat "$bundle"/packages/requirements*; } |
        sha256sum | cut -c 1-12)
    venv=$versions/$version
}

# A power cut leaves empty files, which pip would take for installed. So the mark comes last,
# and a folder without it is made anew.
install_package() {
    [ ! -e "$venv/complete" ] || return 0
    echo "Making a virtual environment in $venv."
    "$python" -c 'import ensurepip' 2>/dev/null || need_system_packages python3-venv
    set -- -r "$bundle/packages/requirements.txt"
    if [ "$bits" -eq 64 ]; then
        set -- "$@" -r "$bundle/packages/requirements-64bit.txt"
        sharing=
    else
        # PyPI has no NumPy for 32 bits. apt's serves where it is new enough, as on trixie.
        need_system_packages libopenblas0-pthread python3-numpy
        sharing=--system-site-packages
    fi
    # A fetch that failed has left nothing broken, and a Pi may try it every minute for days.
    [ -e "$venv/awaits-network" ] || "$python" -m venv --clear "$venv" $sharing
    rm -f "$venv/awaits-network"
    sync

    echo "Installing the libraries."
    pip_install --quiet --no-index "$@" 2>/dev/null || {
        echo "Fetching the libraries that this folder does not carry."
        pip_install "$@" || {
            sync
            touch "$venv/awaits-network"
            if [ "$bits" -eq 64 ]; then
                echo "Error: Cannot fetch them. Check the network, or provision with --offline."
            else
                echo "Error: Cannot fetch them. Check the network. On 32-bit bookworm, NumPy" \
                    "comes from the index that the image names in /etc/pip.conf."
            fi
            # The service tries again after any status but 2.
            [ "$mode" = now ] && exit 2 || exit 75
        }
    }

    case $package in
    *.tar.gz) need_system_packages gcc libc6-dev python3-dev ;;
    esac
    # Always by path: whatever an index offers under our name is not ours.
    pip_install --no-deps --force-reinstall "$package"
    "$venv/bin/python" -P -c 'import edgeaffect.cli.live.running.session' ||
        fail "edgeaffect does not start here, for the reason above."
    sync
    touch "$venv/complete"
}

switch_version() {
    if [ "$(readlink "$current")" != "edgeaffect-versions/$version" ]; then
        ln -sfn "edgeaffect-versions/$version" "$current.part"
        # The first release kept its one environment in the link's place.
        [ -L "$current" ] || [ ! -d "$current" ] || mv -T "$current" "$versions/first-$$"
        mv -fT "$current.part" "$current"
    fi
    mkdir -p "$root/usr/local/bin"
    ln -sfn /opt/edgeaffect/bin/edgeaffect "$root/usr/local/bin/edgeaffect"
}

install_service() {
    place 644 0 "$bundle/70-edgeaffect.rules" "$root/etc/udev/rules.d/70-edgeaffect.rules"
    place_units edgeaffect.service edgeaffect-pair.service
    # Only a Pi that installs from its card has this one.
    [ ! -f "$units/edgeaffect-install.service" ] || place_units edgeaffect-install.service
    systemctl --root="${root:-/}" enable edgeaffect.service
    sync
    if is_live; then
        udevadm control --reload || true
        systemctl daemon-reload
        systemctl restart --no-block edgeaffect-pair.service edgeaffect.service
    fi
    for folder in "$versions"/*; do
        # Its mark goes first, since the same version may be wanted again after a power cut.
        [ "$folder" = "$venv" ] || { rm -f "$folder/complete" && sync && rm -rf "$folder"; }
    done
}

install_all() {
    ! is_forgetful || echo "The overlay file system is on, so this will be done again at each boot."
    choose_package
    install_package
    # With the new version, which has to accept the settings before it replaces the old one.
    "$venv/bin/python" -P -m edgeaffect.cli.device.take_settings "$bundle" "$settings" "$records"
    switch_version
    install_service
    echo "edgeaffect is installed. Follow it with: journalctl -f -u edgeaffect -u edgeaffect-pair"
}

tell() { # WORD SENTENCE, for status.sh
    printf '%s\n%s\n' "$1" "$2" >"$news/state.part"
    mv -f "$news/state.part" "$news/state"
}

install_with_log() {
    before=$(fingerprint)
    mkdir -p "$news" "$records"
    # After a failure, the LED and the card keep showing it while we try again.
    [ -f "$news/state" ] || tell installing ""
    # A pipeline's status is its last command's, and `||` would switch off set -e inside.
    {
        set +e
        (set -e && install_all)
        echo $? >"$news/status"
    } 2>&1 | tee "$news/install.log"
    status=$(cat "$news/status")
    last=$(tail -n 1 "$news/install.log")
    # On the card too, where it can be read even if the Pi never joins a network.
    if [ "$status" -eq 0 ] || [ "$last" != "$(tail -n 1 "$bundle/install.log" 2>/dev/null)" ]; then
        on_card cp "$news/install.log" "$bundle/install.log" || true
    fi
    if [ "$status" -ne 0 ]; then
        tell failed "${last#Error: }"
        exit "$status"
    fi
    echo "$before" >"$records/fingerprint"
    sync
    rm -f "$news/state"
}

# cloud-init runs --schedule at each boot, perhaps while the service is at work.
[ "$mode" != schedule ] || [ ! -L "$units/multi-user.target.wants/edgeaffect-install.service" ] ||
    exit 0
create_account
take_secrets
start_status_service
case $mode in
schedule)
    # First-boot scripts run without a network, and get no second try.
    place_units edgeaffect-install.service
    enable_and_start edgeaffect-install.service
    ;;
if-changed)
    [ "$(fingerprint)" = "$(cat "$records/fingerprint" 2>/dev/null)" ] || install_with_log
    ;;
now) install_all ;;
esac
