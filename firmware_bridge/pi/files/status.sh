#!/bin/sh
# Shows what edgeaffect is doing on the activity LED, and in status.txt on the card.
#
# The installer and both services leave their news in /run: a word, and then a sentence.
# This is a shell script because it has to work when the installation does not.
set -u

run=${EDGEAFFECT_ROOT:-}/run
card=${EDGEAFFECT_ROOT:-}/boot/firmware/edgeaffect
tick_s=${EDGEAFFECT_TICK_S:-2}
# In ticks. A state must last before it is written, and a card that has been written often rests.
settle=3
rest=300
writes_before_rest=20
pair_soonest=8
pair_latest=150

led=
for name in ${EDGEAFFECT_LED:-} ACT led0; do
    [ -n "$led" ] || [ ! -d "${EDGEAFFECT_ROOT:-}/sys/class/leds/$name" ] ||
        led=${EDGEAFFECT_ROOT:-}/sys/class/leds/$name
done

# Sets word and sentence. The services have no privileges, so a link of theirs is not followed.
hear() { # UNIT
    word='' sentence=''
    [ -f "$run/$1/state" ] && [ ! -L "$run/$1/state" ] || return 0
    { read -r word && read -r sentence; } <"$run/$1/state"
}

# Sets state and text.
look() {
    hear edgeaffect-install
    install_word=$word install_sentence=$sentence
    hear edgeaffect-pair
    pairing=$sentence
    hear edgeaffect
    link=$sentence
    case $install_word/$word in
    installing/*) state=installing text="Installing. This can take several minutes." ;;
    */running) state=running text="Running. $link" ;;
    */no_contact) state=no_contact text="No contact. Adjust the sensor and the ear clip." ;;
    */seeking) state=seeking text="Seeking the headset. ${pairing:-$link}" ;;
    failed/*) state=failed text="Not running." ;;
    *) state=failed text="Not running. ${link:-It is starting, or journalctl -u edgeaffect says why not.}" ;;
    esac
    [ "$install_word" != failed ] || text="$text
What is on the card was not installed: $install_sentence"
}

blink() { # ON_MS OFF_MS
    echo timer >"$led/trigger" && echo "$1" >"$led/delay_on" && echo "$2" >"$led/delay_off"
}

light() {
    [ -n "$led" ] || return 0
    case $state in
    installing) blink 80 80 ;;
    seeking) blink 1000 1000 ;;
    no_contact) blink 100 900 ;;
    running) echo heartbeat >"$led/trigger" ;;
    failed) echo default-on >"$led/trigger" ;;
    esac
}

write_card() {
    [ -d "$card" ] && [ "$text" != "$(cat "$card/status.txt" 2>/dev/null)" ] || return 0
    writes=$((writes + 1))
    # shellcheck disable=SC2016
    sh "${0%/*}/with-card.sh" "$card" sh -c 'printf "%s\n" "$1" >"$2"' sh "$text" "$card/status.txt"
}

# The pairing service ends once there is a bond. A new kind of failure may mean that it is gone.
check_bond() {
    since_pairing=$((since_pairing + 1))
    [ "$state" = seeking ] && [ "$since_pairing" -ge "$pair_soonest" ] || return 0
    [ "$link" != "$link_at_pairing" ] || [ "$since_pairing" -ge "$pair_latest" ] || return 0
    since_pairing=0 link_at_pairing=$link
    systemctl start --no-block edgeaffect-pair.service
}

lit='' seen='' held=0 writes=0 since_write=0 since_pairing=0 link_at_pairing=''
while :; do
    look
    [ "$state" = "$lit" ] || light
    lit=$state
    [ "$text" = "$seen" ] || held=0
    seen=$text held=$((held + 1)) since_write=$((since_write + 1))
    if [ "$held" -ge "$settle" ] && [ "$text" != "${written:-}" ] &&
        { [ "$writes" -lt "$writes_before_rest" ] || [ "$since_write" -ge "$rest" ]; }; then
        write_card
        written=$text since_write=0
    fi
    check_bond
    sleep "$tick_s"
done
