#!/bin/sh
# Runs a command that writes in a folder on the card. A read-only card is opened just for that.
#
#   sh with-card.sh FOLDER COMMAND...
set -eu
folder=$1
shift

# The installer and the status service must not close the card under each other.
exec 9<"$folder"
flock 9
case $(findmnt -n -f -o OPTIONS -T "$folder") in
ro | ro,*)
    card=$(findmnt -n -f -o TARGET -T "$folder")
    mount -o remount,rw "$card"
    trap 'mount -o remount,ro "$card"' EXIT
    ;;
esac
"$@"
sync -f "$folder"
