#!/bin/sh
# enter.sh TREE CHECKOUT NODE COMMAND…
# Runs the command as an ordinary user with TREE's programs, the host's /tmp, and no network but loopback.
# It keeps its pid, and writes nothing to TREE, so any number can run at once.
set -eu
if [ -z "${WLHAX_ENTERING-}" ]; then
  [ "$(id -u)" = 0 ] && as=root map= || as=user map=--map-root-user
  WLHAX_ENTERING=$as exec unshare $map --mount --net sh "$0" "$@"
fi
as=$WLHAX_ENTERING tree=$1 checkout=$2 node=$3 cwd=$PWD
unset WLHAX_ENTERING
shift 3
PATH=$PATH:/usr/sbin:/sbin
ip link set lo up

# Any folder will do as the place of the new root: this one is sure to exist, and is free again after the pivot.
root=$checkout/.ci
mount -t tmpfs -o mode=755 root "$root"
cd "$root"
mkdir -p host usr etc var proc sys dev tmp run home opt/node
cp -P "$tree/bin" "$tree/sbin" "$tree"/lib* .
for name in usr etc var; do mount --rbind "$tree/$name" $name; done
for name in proc sys dev tmp; do mount --rbind /$name $name; done
for name in dev/shm home; do mount -t tmpfs scratch $name; done
touch opt/node/node
mount --bind "$node" opt/node/node
# A private folder on the way to the checkout would lock the user out.
above=$checkout
while above=${above%/*} && [ -n "$above" ]; do
  [ -z "$(find ".$above" -maxdepth 0 ! -perm -o+x 2>/dev/null)" ] || mount -t tmpfs -o mode=755 way ".$above"
done
mkdir -p ".$checkout"
mount --bind "$checkout" ".$checkout" 2>/dev/null || mount --rbind "$checkout" ".$checkout"
# Not chroot, under which the kernel refuses the user namespaces that browsers and Flatpak need.
pivot_root . host
export PATH=/opt/node:/usr/local/bin:/usr/bin:/usr/sbin USER=nobody LOGNAME=nobody SHELL=/bin/sh
umount --lazy /host
[ ! -d /tmp/.X11-unix ] && mkdir -m 1777 /tmp/.X11-unix 2>/dev/null
mount -t tmpfs scratch /tmp/.X11-unix
cd "$cwd" 2>/dev/null || cd "$checkout"
case ${HOME-} in /tmp/*) ;; *) export HOME=/home ;; esac
[ "$as" = root ] && exec setpriv --pdeathsig keep --reuid 65534 --regid 65534 --clear-groups "$@"
exec unshare --map-user=65534 --map-group=65534 "$@"
