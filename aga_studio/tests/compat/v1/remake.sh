#!/bin/sh
# Remakes the saves with the `aga` that $AGA names, or else the one on the PATH.
# Later releases must open these saves as they are, so run it only until version 1 of the format is released.
set -eu
save() {
    scene=$(dirname "$0")/$1
    shift
    "${AGA:-aga}" log "$scene.aga" --until 300 --save "$scene.json" "$@" >/dev/null
}
save tapes
save actors --send 0:FIGHTER:ATTACK --send 250:FIGHTER:ATTACK --send 800:FIGHTER:HIT
save tasks
save flock --seed 7
