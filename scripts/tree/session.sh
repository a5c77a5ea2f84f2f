#!/bin/sh
# session.sh COMPOSITOR|none COMMAND…
# The first process of a pid namespace, so all that it started ends with the command.
set -eu
name=$1
shift
export XDG_RUNTIME_DIR=/home/run GTK_A11Y=none
mkdir -m 700 $XDG_RUNTIME_DIR
if [ "$name" != none ]; then
  export DBUS_SESSION_BUS_ADDRESS=unix:path=$XDG_RUNTIME_DIR/bus SWAYSOCK=$XDG_RUNTIME_DIR/sway.sock
  dbus-daemon --config-file="${0%/*}/bus.conf" --address="$DBUS_SESSION_BUS_ADDRESS" --fork
  sh "${0%/*}/compositor.sh" "$name" >$XDG_RUNTIME_DIR/compositor.log 2>&1 &
  export COMPOSITOR_PID=$! WAYLAND_DISPLAY=wayland-$([ "$name" = sway ] && echo 1 || echo 0)
  until wayland-info 2>/dev/null | grep -q wl_output; do
    kill -0 $COMPOSITOR_PID 2>/dev/null || { cat $XDG_RUNTIME_DIR/compositor.log >&2 && exit 1; }
    sleep 0.1
  done
fi
"$@"
