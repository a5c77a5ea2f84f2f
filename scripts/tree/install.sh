#!/bin/sh
# install.sh TREE RELEASE PACKAGE…
# As root, in mount and pid namespaces of its own. Makes TREE that release of Debian if it is none yet, and installs the packages.
set -eu
tree=$1 release=$2
shift 2
export PATH=$PATH:/usr/sbin:/sbin DEBIAN_FRONTEND=noninteractive LC_ALL=C
if [ "$tree" != / ]; then
  exec 9>"$tree.lock"
  flock 9
  # debootstrap removes its own folder when it has finished.
  if [ ! -x "$tree/usr/bin/apt-get" ] || [ -d "$tree/debootstrap" ]; then
    [ -d "$tree/debootstrap" ] && rm -rf "$tree"
    [ -z "$(ls -A "$tree" 2>/dev/null)" ] || { echo "$tree is neither empty nor a Debian tree." >&2 && exit 1; }
    debootstrap --variant=minbase "$release" "$tree" ${WLHAX_DEBIAN_MIRROR-}
  fi
  cp /etc/hosts /etc/resolv.conf "$tree/etc/"
  apt-config dump 2>/dev/null | grep -i '^Acquire::https\?::Proxy' >"$tree/etc/apt/apt.conf.d/90proxy" || true
  printf '#!/bin/sh\nexit 101\n' >"$tree/usr/sbin/policy-rc.d"
  chmod +x "$tree/usr/sbin/policy-rc.d"
  mount -t proc proc "$tree/proc"
  mount --rbind /dev "$tree/dev"
fi
chroot "$tree" dpkg --configure --pending
chroot "$tree" apt-get update
chroot "$tree" apt-get install -y --no-install-recommends "$@"
chroot "$tree" apt-get clean
