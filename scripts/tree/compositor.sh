#!/bin/sh
# compositor.sh weston|sway|mutter|kwin|plasma
# Becomes that compositor, headless, on $XDG_RUNTIME_DIR/wayland-N. plasma is KWin as a Plasma session starts it.
# Optional: OUTPUT_SIZE (640x480), TWO_OUTPUTS, PRELOAD (a library for the compositor alone), SWAY_CONFIG (more lines).
set -eu
size=${OUTPUT_SIZE:-640x480}
width=${size%x*} height=${size#*x}
kwin="--virtual --width $width --height $height --no-lockscreen --no-global-shortcuts ${TWO_OUTPUTS:+--output-count 2}"
unset WAYLAND_DISPLAY
# Input is played through a protocol that KWin otherwise keeps for programs that it knows.
[ -n "${KEEP_PRIVILEGES-}" ] || export KWIN_WAYLAND_NO_PERMISSION_CHECKS=1
case $1 in
  weston) set -- weston --backend=headless-backend.so --use-pixman --no-config --idle-time=0 --socket=wayland-0 \
    --width="$width" --height="$height" ;;
  sway)
    printf 'xwayland disable\nswaybg_command -\noutput * resolution %s@60Hz\n%s\n' "$size" "${SWAY_CONFIG-}" \
      >"$XDG_RUNTIME_DIR/sway.conf"
    export WLR_BACKENDS=headless WLR_RENDERER=pixman WLR_LIBINPUT_NO_DEVICES=1 SWAYSOCK=$XDG_RUNTIME_DIR/sway.sock
    export WLR_HEADLESS_OUTPUTS=$((${TWO_OUTPUTS:+1} + 1))
    set -- sway -c "$XDG_RUNTIME_DIR/sway.conf" ;;
  mutter) set -- mutter --headless --wayland --no-x11 --virtual-monitor "$size" --wayland-display wayland-0 \
    ${TWO_OUTPUTS:+--virtual-monitor "$size"} ;;
  kwin) set -- kwin_wayland $kwin --socket wayland-0 ;;
  plasma) set -- kwin_wayland_wrapper $kwin ;;
  *) echo "no compositor is called $1." >&2 && exit 2 ;;
esac
# A copy has no file capability. With one, the loader ignores LD_PRELOAD, and KWin 5 cannot start in a container.
case $1 in kwin*)
  if [ -n "${PRELOAD-}" ] || ! kwin_wayland --version >/dev/null 2>&1; then
    cp "$(command -v kwin_wayland)" "$XDG_RUNTIME_DIR" && PATH=$XDG_RUNTIME_DIR:$PATH
  fi ;;
esac
LD_PRELOAD=${PRELOAD-} exec "$@"
